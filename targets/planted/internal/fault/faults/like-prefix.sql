CREATE TABLE t0(c0 TEXT);
CREATE INDEX i0 ON t0(c0);
INSERT INTO t0 VALUES ('ab'), ('Ab'), ('b');
-- check: same-rows
SELECT c0 FROM t0 WHERE c0 LIKE 'a%';
VALUES ('ab'), ('Ab');
