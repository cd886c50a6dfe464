package targets_test

import (
	"context"
	"crypto/rand"
	"errors"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets"
)

// administer connects with no scratch space. An empty database means the DSN's.
func administer(tb testing.TB, text, database string) runner {
	tb.Helper()
	address, err := url.Parse(text)
	must(tb, err)
	if database != "" {
		address.Path = "/" + database
	}
	dsn, err := targets.ParseDSN(address.String())
	must(tb, err)
	session, err := targets.Connect(tb.Context(), dsn)
	must(tb, err)
	tb.Cleanup(session.Close)
	return session
}

// tenant is a user with few rights, in a database that holds someone else's
// tables t0 and orders. The user has the right to change and to drop them.
type tenant struct {
	product

	kind   string
	grants []string
}

// awkwardPassword is typed into a connection string as it is.
const awkwardPassword = "p@ss/w:rd?#%&= é"

var (
	schemaTenant = tenant{postgres, "schema", []string{"GRANT CREATE ON DATABASE {} TO {}"}}
	tenants      = []tenant{schemaTenant, {postgres, "prefix", nil}, {mariaDB, "prefix", nil}}
)

// create returns the user's system and an administrator's view of its database.
func (u tenant) create(t *testing.T) (dbms.System, runner) {
	t.Helper()
	name := "tenant_" + strings.ToLower(rand.Text()[:8])
	user := []string{"CREATE USER {} IDENTIFIED BY '" + awkwardPassword + "'", "GRANT ALL ON {}.* TO {}"}
	if u.name == "postgres" {
		user = []string{
			"CREATE USER {} PASSWORD '" + awkwardPassword + "'", "GRANT CREATE ON SCHEMA public TO {}",
			"ALTER TABLE t0 OWNER TO {}", "ALTER TABLE orders OWNER TO {}",
		}
	}
	exec(t, administer(t, u.dsn(t), ""), "CREATE DATABASE "+name)
	admin := administer(t, u.dsn(t), name)
	exec(t, admin, "CREATE TABLE t0(c0 INT)", "INSERT INTO t0 VALUES (41)", "CREATE TABLE orders(id INT)", "INSERT INTO orders VALUES (42)")
	for _, statement := range slices.Concat(user, u.grants) {
		exec(t, admin, strings.ReplaceAll(statement, "{}", name))
	}
	address, err := url.Parse(u.dsn(t))
	must(t, err)
	return newSystem(t, address.Scheme+"://"+name+":"+awkwardPassword+"@"+address.Host+"/"+name, targets.Preset{}), admin
}

func (u tenant) wantUntouched(t *testing.T, admin runner) {
	t.Helper()
	wantRows(t, admin, "SELECT * FROM t0, orders", "41|42")
	inventory := "SELECT table_name FROM information_schema.tables WHERE table_schema = DATABASE() ORDER BY 1"
	if u.name == "postgres" {
		inventory = "SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace " +
			"UNION SELECT nspname FROM pg_namespace WHERE nspname LIKE 'tertium%' ORDER BY 1"
	}
	wantRows(t, admin, inventory, "orders", "t0")
}

func eachTenant(t *testing.T, test func(*testing.T, tenant, dbms.System, runner)) {
	t.Helper()
	t.Parallel()
	for _, u := range tenants {
		t.Run(u.name+"/"+u.kind, func(t *testing.T) {
			t.Parallel()
			system, admin := u.create(t)
			t.Cleanup(func() { u.wantUntouched(t, admin) })
			test(t, u, system, admin)
		})
	}
}

func TestTenantWorksAsUsual(t *testing.T) {
	eachTenant(t, func(t *testing.T, u tenant, system dbms.System, _ runner) {
		checkIsolation(t, system)
		conn := open(t, system)
		checkReset(t, u.product, conn, 3)
		exec(t, conn, "CREATE TABLE t0(c0 INT PRIMARY KEY, c1 INT)", "CREATE TABLE t1(c0 INT PRIMARY KEY, c1 INT, FOREIGN KEY (c1) REFERENCES t0(c0))",
			"ALTER TABLE t0 ADD FOREIGN KEY (c1) REFERENCES t1(c0)", "CREATE SEQUENCE s0", "CREATE VIEW v0 AS SELECT * FROM t1",
			"INSERT INTO t0(c0) VALUES (1), (2)", "INSERT INTO t1 SELECT c0 + 10, c0 FROM t0", "UPDATE t0 SET c1 = 11 WHERE t0.c0 = 1")
		wantRefused(t, conn, "CREATE VIEW t0 AS SELECT 1", "CREATE TABLE v0(c0 INT)")
		wantRows(t, conn, "WITH w AS (SELECT 5 AS n) SELECT 'FROM t0', /* t0' */ T.c0, w.n FROM t0 AS T JOIN v0 ON T.c1 = v0.c0, w", "FROM t0|1|5")
		if own := exec(t, conn, "SELECT COUNT(*) FROM information_schema.schemata WHERE schema_name LIKE 'tertium%'"); (own[0] != "0") != (u.kind == "schema") {
			t.Errorf("%s schemas of its own", own[0])
		}
	})
}

func TestTenantSparesOthers(t *testing.T) {
	eachTenant(t, func(t *testing.T, u tenant, system dbms.System, admin runner) {
		home := "public"
		if u.name == "mariadb" {
			home = exec(t, admin, "SELECT DATABASE()")[0]
		}
		conn := open(t, system)
		exec(t, conn, "DROP TABLE IF EXISTS t0, orders", "CREATE TABLE t1(c0 INT)", "INSERT INTO t1 VALUES (1)")
		for _, table := range []string{"t0", "orders", "ORDERS", `"orders"`, "`orders`", home + ".orders"} {
			for _, statement := range []string{
				"DROP TABLE {}", "DROP TABLE t2, {}", "TRUNCATE {}", "DELETE FROM {}", "INSERT INTO {} VALUES (1)", "INSERT {} VALUES (1)",
				"REPLACE INTO {} VALUES (1)", "UPDATE {} SET id = 1", "UPDATE t1, {} SET id = 1", "UPDATE t1 JOIN {} ON TRUE SET id = 1",
				"DELETE x FROM t1, {} x", "ALTER TABLE {} ADD c9 INT", "CREATE INDEX i0 ON {}(id)", "RENAME TABLE {} TO t9",
				"CREATE VIEW v0 AS SELECT * FROM {}", "WITH w AS (DELETE FROM {} RETURNING 1) SELECT * FROM w",
				"EXPLAIN ANALYZE DELETE FROM {}", "SELECT 1; DELETE FROM {}", "/*!50000 DELETE FROM {} */ SELEC",
			} {
				wantRefused(t, conn, strings.ReplaceAll(statement, "{}", table))
			}
		}
		wantRefused(t, conn, "SELECT * FROM t0", "SELECT * FROM orders", "CREATE TABLE "+home+".t5(c0 INT)", "SELECT 1 INTO "+home+".t5",
			"SET search_path = public", "RESET ALL", "DISCARD ALL", "ALTER TABLE t1 SET SCHEMA public", "ANALYZE", "DROP DATABASE "+home)
		run(t, conn, "SELECT 1 INTO t6", "ALTER TABLE t1 RENAME TO t7", "CREATE MATERIALIZED VIEW v1 AS SELECT 1")
	})
}

func TestTenantCleansUpAfterCancellation(t *testing.T) {
	eachTenant(t, func(t *testing.T, u tenant, system dbms.System, _ runner) { interrupt(t, u.product, open(t, system)) })
}

// interrupt cancels a statement that holds locks, and has more of its kind behind it.
func interrupt(t *testing.T, p product, conn dbms.Conn) {
	t.Helper()
	exec(t, conn, "CREATE TABLE t0(c0 INT)", "BEGIN", "INSERT INTO t0 VALUES (1)")
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	err := conn.Run(ctx, []string{p.endless, "ROLLBACK", p.endless}, time.Hour, &recorder{})
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("Run: %v", err)
	}
}

func TestOwnDatabaseSparesOthers(t *testing.T) {
	each(t, servers, func(t *testing.T, p product) {
		admin, conn := administer(t, p.dsn(t), ""), p.open(t)
		name := "precious_" + strings.ToLower(rand.Text()[:8])
		exec(t, admin, "CREATE DATABASE "+name)
		for _, a := range run(t, conn, "DROP DATABASE IF EXISTS "+name, "USE "+name, "CREATE DATABASE test", "CREATE TABLE "+name+".t0(c0 INT)",
			"CREATE USER someone", "SET GLOBAL max_connections = 151", "SET @@global.max_connections = 151", "ALTER SYSTEM RESET ALL",
			"COPY t0 FROM STDIN", "SELECT 1 INTO OUTFILE 'rows'") {
			if a.err == nil || a.err.Code != "42501" && a.err.Code != "42601" {
				t.Errorf("a statement that reaches outside gives %v", a.err)
			}
		}
		exec(t, admin, "DROP DATABASE "+name)
	})
}

func TestUserWithNoRights(t *testing.T) {
	t.Parallel()
	system, _ := tenant{postgres, "none", []string{"REVOKE CREATE ON SCHEMA public FROM {}"}}.create(t)
	_, err := system.Open(t.Context())
	if err == nil || errors.Is(err, dbms.ErrUnreachable) || !strings.Contains(err.Error(), "let the user create a database") {
		t.Errorf("Open: %v", err)
	}
}
