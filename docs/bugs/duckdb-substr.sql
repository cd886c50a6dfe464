-- Wrong result: VARCHAR with PRAGMA disable_optimizer, SUBSTR and =
CREATE TABLE t0(c0 VARCHAR(40));
INSERT INTO t0(c0) VALUES (1);
-- check: same-rows-across
SELECT t0.c0 FROM t0 WHERE SUBSTR(t0.c0, -100, 1) = '';
PRAGMA disable_optimizer;
SELECT t0.c0 FROM t0 WHERE SUBSTR(t0.c0, -100, 1) = '';
