SELECT 1;
-- check: same-row
SELECT 1;
SELECT 1;