-- check: quick enough
SELECT 1;