-- Internal error: General error: NullPointerException [NN] NullPointerException in org.N.index.QueryExpressionIndex.<init>
CREATE TABLE t0(c0 INTEGER);
-- check: same-rows
SELECT 1 FROM t0;
SELECT 1 FROM t0 WHERE EXISTS (WITH a1 AS (SELECT 1 AS c0 FROM t0 a0) SELECT 1 FROM a1)
UNION ALL SELECT 1 FROM t0 WHERE NOT (EXISTS (WITH a1 AS (SELECT 1 AS c0 FROM t0 a0) SELECT 1 FROM a1))
UNION ALL SELECT 1 FROM t0 WHERE (EXISTS (WITH a1 AS (SELECT 1 AS c0 FROM t0 a0) SELECT 1 FROM a1)) IS NULL;
