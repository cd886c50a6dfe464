CREATE TABLE "a;""b"(`c;d` TEXT, [e;f] TEXT, g$h$ TEXT);
INSERT INTO t0 VALUES ('it''s; -- check: no-failure', X'3b', '\x3b', 'C:\\', '/*');
INSERT INTO t0 VALUES (E'\';', 'it\'s; \' so', $$;'$$, $x$ $$; $x$, $1);
SELECT 1 /* outer; /* inner; */ it's */ WHERE 'a' LIKE 'b' ESCAPE '\';
/*!40101 SET NAMES utf8 */;
-- check: no-failure
SELECT 5 # 3, ARRAY['];'];
