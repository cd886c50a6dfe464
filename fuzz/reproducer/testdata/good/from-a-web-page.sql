-- check: no‑failure
SELECT 'a b';
