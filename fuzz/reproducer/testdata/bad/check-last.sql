SELECT 1;
-- check: no-failure
