-- Internal error: INTERNAL Error: Information loss on integer cast: value N outside of target range [N, N]
CREATE TABLE t0(c0 INTEGER);
-- check: no-failure
SELECT (HASH(t0.c0) + 1) = HASH('a') FROM t0;
