package scratch

import (
	"slices"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/targets/internal/sqltext"
)

// In these statements, ~ stands where the prefix belongs.
var prefixed = map[sqltext.Syntax][]string{
	sqltext.Postgres: {
		`CREATE TABLE IF NOT EXISTS ~t0(c0 INT REFERENCES ~t1(c0) ON UPDATE CASCADE ON DELETE SET NULL, c1 TEXT CHECK (c1 LIKE c2))`,
		`CREATE UNIQUE INDEX ~i0 ON ~t0 USING btree (c0, c1) WHERE c0 IS DISTINCT FROM c1`,
		`CREATE INDEX ON ONLY ~t0(c0)`,
		`CREATE TABLE ~a (LIKE ~b, c INT) INHERITS (~d, ~e)`,
		`CREATE TABLE ~a PARTITION OF ~b DEFAULT`,
		`CREATE OR REPLACE VIEW ~v0(c0) AS SELECT ~t0.c0 FROM ~t0`,
		`ALTER TABLE ~t0 RENAME COLUMN c0 TO c1`,
		`ALTER TABLE ~t0 ADD c0 INT, ALTER c1 TYPE INT USING c1::INT`,
		`SELECT 't0', E'\' t0', $x$ t0 $x$, "~t0".c0 /* /* t0 */ t0 */ FROM "~t0" -- t0`,
		`SELECT '\', EXTRACT(YEAR FROM c0), SUBSTRING(c1 FROM c2 FOR c3) FROM ~t0 WHERE c0 IS NOT DISTINCT FROM c1 ORDER BY c0, c1 FOR UPDATE`,
		`SELECT * FROM (~a JOIN ~b USING (c0, c1)) JOIN ~c ON CASE WHEN c0 THEN c1 = ARRAY[c2, c3] END, ~d, LATERAL (SELECT c0, c1 FROM ~e) x, f(c0), ~g`,
		`SELECT * FROM (VALUES (c0), (c1)) x, pg_catalog.pg_class GROUP BY c0, c1`,
		`WITH ~w AS (DELETE FROM ~a USING ~b, ~c RETURNING c0, c1) SELECT * FROM ~w`,
		`INSERT INTO ~t0(c0, c1) VALUES (c0), (c1) ON CONFLICT (c0) DO UPDATE SET c0 = 1, c1 = ~t0.c1`,
		`UPDATE ~a SET c0 = 1, c1 = 2 FROM ~b, ~c`,
		`MERGE INTO ~a USING ~b ON c0 WHEN MATCHED THEN UPDATE SET c0 = 1, c1 = 2`,
		`VACUUM (FULL, ANALYZE) ~a, ~b`,
		`TRUNCATE ~a, ~b; DROP VIEW IF EXISTS ~c, ~d CASCADE`,
	},
	sqltext.MySQL: {
		"SELECT \"t0\", 'it\\'s t0', @t0, `~t0`.c0, 1--1 FROM `~t0` # t0",
		`SELECT REPLACE(c0, c1, c2), INSERT(c0, 1, 2, c1), CONVERT(c0 USING utf8) FROM DUAL`,
		`SELECT STRAIGHT_JOIN c0 FROM ~a STRAIGHT_JOIN ~b /*!50000 , ~c */`,
		`INSERT IGNORE ~t0 SELECT * FROM ~t1 ON DUPLICATE KEY UPDATE c0 = 1, c1 = 2`,
		`UPDATE LOW_PRIORITY ~a, ~b SET c0 = 1, c1 = 2`,
		`DELETE ~a.*, ~b FROM ~a JOIN ~b`,
		`CREATE TABLE ~a LIKE ~b`,
		`DROP INDEX ~i0 ON ~t0`,
		`ANALYZE TABLE ~a, ~b PERSISTENT FOR ALL`,
	},
}

func TestRewrite(t *testing.T) {
	t.Parallel()
	for syntax, statements := range prefixed {
		for _, want := range statements {
			text := strings.ReplaceAll(want, "~", "")
			if got := newNames("~").rewrite(text, syntax.Scan(nil, text)); got != want {
				t.Errorf("\n got %s\nwant %s", got, want)
			}
		}
	}
}

// The guard must not cost a database of one's own any ordinary statement.
func TestGuardAdmits(t *testing.T) {
	t.Parallel()
	more := []string{
		"SET SESSION optimizer_switch = 'mrr=on'", "ANALYZE", "UPDATE t0 SET schema = 1, password = 2, global = 3",
		"CREATE TABLE user (role INT, `database` INT)", "INSERT INTO t0 SELECT oid FROM pg_catalog.pg_class",
		"CREATE DEFINER = root VIEW v0 AS SELECT 1", "SELECT 'DROP DATABASE x; USE y'",
		"CREATE TRIGGER g BEFORE UPDATE ON t0 FOR EACH ROW BEGIN SET NEW.c0 = 1; END",
		"SELECT * FROM t0 JOIN t1 ON t0.c0 IS DISTINCT FROM t1.c0 ORDER BY t0.c0, t1.c0",
		"UPDATE t0 SET c0 = TRIM(t0.c0 FROM t0.c1), c1 = t0.c0 WHERE t0.c0 IS NOT DISTINCT FROM t0.c1",
		"DELETE FROM t0 WHERE t0.c0 IN (t0.c1, t0.c2) OR t0.c0 LIKE t0.c1 ORDER BY t0.c0, t0.c1",
		"CREATE VIEW v0 AS SELECT DISTINCT ON (t0.c0) t0.c0, t1.c0 FROM t0 JOIN t1 ON t0.c0 LIKE t1.c0 GROUP BY t0.c0, t1.c0",
		"CREATE INDEX i0 ON t0(c0) WHERE t0.c0 SIMILAR TO t0.c1",
	}
	for syntax, statements := range prefixed {
		c := &conn{system: New(Driver{Syntax: syntax}, nil, nil), space: &space{}}
		for _, text := range slices.Concat(statements, more) {
			text = strings.ReplaceAll(text, "~", "")
			if sent, _, refusal := c.admit(text); sent != text {
				t.Errorf("%s: %v", text, refusal)
			}
		}
	}
}

func TestGuardTrustsThePreset(t *testing.T) {
	t.Parallel()
	c := &conn{system: New(Driver{}, []string{"SET GLOBAL a = 1;"}, nil), space: &space{}}
	for text, want := range map[string]bool{"SET GLOBAL a = 1": true, "SET GLOBAL a = 2": false} {
		if _, _, refusal := c.admit(text); (refusal == nil) != want {
			t.Errorf("%s: %v", text, refusal)
		}
	}
}

func FuzzRewriteOnlyInserts(f *testing.F) {
	for _, statements := range prefixed {
		for _, text := range statements {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		text = strings.ReplaceAll(text, "~", "")
		for syntax := range prefixed {
			c := &conn{system: New(Driver{Syntax: syntax}, nil, nil), space: &space{names: newNames("~")}}
			if sent, _, refusal := c.admit(text); refusal == nil && strings.ReplaceAll(sent, "~", "") != text {
				t.Errorf("%q became %q", text, sent)
			}
		}
	})
}
