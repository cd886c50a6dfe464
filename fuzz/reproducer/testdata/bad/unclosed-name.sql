-- check: no-failure
SELECT "a;
