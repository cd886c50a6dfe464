package targets_test

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets"
)

const thousand = "WITH RECURSIVE r(n) AS (SELECT 1 FROM RDB$DATABASE UNION ALL SELECT n + 1 FROM r WHERE n < 1000) "

var firebird = product{
	binary: "SELECT x'00ff'", binaryText: "\x00\xff",
	failsLate: "SELECT 1 / (3 - c0) FROM t0", eager: true,
	endless: thousand + "SELECT COUNT(*) FROM r a, r b, r c, r d",
	change:  "SELECT RDB$SET_CONTEXT('USER_SESSION', 'changed', 1) FROM RDB$DATABASE", inspect: "SELECT RDB$GET_CONTEXT('USER_SESSION', 'changed')",
	series: thousand + "SELECT a.n, 'row' FROM r a, r b ROWS %d", duplicateKey: "23000", noTemporary: true,
}.in("firebird", image{name: "firebird", port: "3050"})

// imageServers returns the subjects in images that a driver of its own reaches.
func imageServers() []product {
	if *allImages {
		return []product{firebird}
	}
	return nil
}

// inFirebirdSQL respells what the conformance tests take for granted.
type inFirebirdSQL struct{ dbms.System }

func (s inFirebirdSQL) Open(ctx context.Context) (dbms.Conn, error) {
	conn, err := s.System.Open(ctx)
	if err != nil {
		return nil, err
	}
	return firebirdConn{conn}, nil
}

type firebirdConn struct{ dbms.Conn }

var longString = regexp.MustCompile(`^SELECT '(y+)'$`)

func (c firebirdConn) Run(ctx context.Context, statements []string, timeout time.Duration, sink dbms.Sink) error {
	statements = slices.Clone(statements)
	for i, text := range statements {
		// A literal holds at most 64 KB.
		if long := longString.FindStringSubmatch(text); long != nil {
			text = "SELECT CAST('' AS BLOB SUB_TYPE TEXT)"
			for piece := range slices.Chunk([]byte(long[1]), 8000) {
				text += " || '" + string(piece) + "'"
			}
		}
		if strings.HasPrefix(text, "SELECT ") && !strings.Contains(text, " FROM ") {
			statements[i] = text + " FROM RDB$DATABASE"
		}
	}
	return c.Conn.Run(ctx, statements, timeout, sink)
}

func TestFirebirdTypes(t *testing.T) {
	each(t, imageServers(), func(t *testing.T, p product) {
		conn := p.open(t)
		wantRows(t, conn, "SELECT TRUE, 'é ', CAST('a' AS CHAR(3)), -0.50, 1.5e0, DATE '2020-01-31', TIME '01:02:03', TIMESTAMP '2020-01-31 01:02:03.5'",
			"true|é |a  |-0.50|1.5|2020-01-31|01:02:03.0000|2020-01-31 01:02:03.5000")
		if types := run(t, conn, "SELECT CAST(1 AS BIGINT), CAST(1 AS NUMERIC(18, 2))")[0].types; types[0] == types[1] {
			t.Errorf("BIGINT and NUMERIC are both %q", types[0])
		}
	})
}

func TestFirebirdReportsAFailedCommit(t *testing.T) {
	each(t, imageServers(), func(t *testing.T, p product) {
		conn := p.open(t)
		exec(t, conn, "CREATE TABLE t0(c0 INT)", "INSERT INTO t0 VALUES (1)", "INSERT INTO t0 VALUES (1)")
		wantRefused(t, conn, "CREATE UNIQUE INDEX i0 ON t0(c0)")
		exec(t, conn, "CREATE INDEX i0 ON t0(c0)", "SET STATISTICS INDEX i0", "UPDATE OR INSERT INTO t0 VALUES (2) MATCHING (c0)")
		wantRows(t, conn, "SELECT COUNT(*) FROM t0", "3")
	})
}

func TestFirebirdTakesDDLFromManyConnections(t *testing.T) {
	each(t, imageServers(), func(t *testing.T, p product) {
		for _, name := range numbered("connection %d", 4) {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				exec(t, p.open(t), numbered("CREATE TABLE t%d(c0 INT PRIMARY KEY)", 10)...)
			})
		}
	})
}

func TestFirebirdLeavesNothing(t *testing.T) {
	each(t, imageServers(), func(t *testing.T, p product) {
		dsn, _ := p.doomed(t)
		conn := open(t, newSystem(t, dsn, targets.Preset{}))
		exec(t, conn, "CREATE TABLE t0(c0 INT PRIMARY KEY, c1 INT)", "CREATE TABLE t1(c0 INT PRIMARY KEY, c1 INT REFERENCES t0(c0))",
			"ALTER TABLE t0 ADD FOREIGN KEY (c1) REFERENCES t1(c0)", "CREATE VIEW v0 AS SELECT * FROM t1", "CREATE SEQUENCE s0",
			"CREATE TABLE t2(c0 INT)", "DROP TABLE t2", "BEGIN", "INSERT INTO t0(c0) VALUES (1)")
		if err := conn.Run(t.Context(), []string{p.endless}, 200*time.Millisecond, &recorder{}); !errors.Is(err, dbms.ErrTimeout) {
			t.Errorf("Run: %v", err)
		}
		must(t, conn.Close())
		wantRows(t, administer(t, dsn, ""), "SELECT RDB$RELATION_NAME FROM RDB$RELATIONS WHERE RDB$SYSTEM_FLAG = 0 "+
			"UNION SELECT RDB$GENERATOR_NAME FROM RDB$GENERATORS WHERE RDB$SYSTEM_FLAG = 0")
	})
}

func TestFirebirdRefusesALogin(t *testing.T) {
	each(t, imageServers(), func(t *testing.T, p product) {
		for _, dsn := range []string{strings.Replace(p.dsn(t), ":tertium@", ":hunter2/?#@@", 1), p.dsn(t) + "missing"} {
			_, err := newSystem(t, dsn, targets.Preset{}).Open(t.Context())
			if !errors.Is(err, dbms.ErrLogin) || strings.Contains(err.Error(), "hunter2") {
				t.Errorf("Open: %v", err)
			}
		}
	})
}

func TestDolt(t *testing.T) {
	t.Parallel()
	if !*allImages {
		t.Skip("make test-all runs it")
	}
	dsn := image{name: "dolt", port: "3306", command: []string{"dolt-engine", "-listen", "0.0.0.0:3306"}}.shared()(t)
	checkScratchSpaces(t, product{change: "SET @changed = 1", inspect: "SELECT @changed"}, dsn)
}
