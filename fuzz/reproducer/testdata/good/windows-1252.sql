-- Größe – €
INSERT INTO t0 VALUES ('café');
-- check: no-failure
SELECT 1;
