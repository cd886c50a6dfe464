-- check: no-failure
SELECT 1;
/* a /* b */
