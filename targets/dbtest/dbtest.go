// Package dbtest starts real database servers for tests, from the binaries of
// Debian's postgresql and mariadb-server packages. Each listens on a free
// loopback port, keeps its data in a temporary folder, and ends with the test
// process, however that ends.
package dbtest

import (
	"errors"
	"os"
	"sync"
	"testing"
)

// Password is the administrator's password on every server.
const Password = "dbtest-Secret-7"

var (
	sharedPostgres = shared{product: postgres}
	sharedMariaDB  = shared{product: mariaDB}
)

// Postgres returns the superuser's connection string for the PostgreSQL server
// that the tests of this process share. The first call starts it.
func Postgres(tb testing.TB) string {
	tb.Helper()
	return sharedPostgres.dsn(tb)
}

// MariaDB returns root's connection string for the MariaDB server that the
// tests of this process share. The first call starts it.
func MariaDB(tb testing.TB) string {
	tb.Helper()
	return sharedMariaDB.dsn(tb)
}

// PrivatePostgres starts a PostgreSQL server that lasts as long as the test.
func PrivatePostgres(tb testing.TB) *Server {
	tb.Helper()
	return private(tb, postgres)
}

// PrivateMariaDB starts a MariaDB server that lasts as long as the test.
func PrivateMariaDB(tb testing.TB) *Server {
	tb.Helper()
	return private(tb, mariaDB)
}

// Main runs the tests, stops the shared servers and exits. Call it from TestMain.
func Main(m *testing.M) {
	code := m.Run()
	for _, s := range []*shared{&sharedPostgres, &sharedMariaDB} {
		if s.server != nil {
			s.server.remove()
		}
	}
	os.Exit(code)
}

// Missing ends a test that needs something which is not installed. It fails
// the test if the variable CI is set, and skips it otherwise.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if ci := os.Getenv("CI"); ci != "" && ci != "false" && ci != "0" {
		tb.Fatalf("%s is missing, and CI must run every test", what)
	}
	tb.Skipf("%s is missing: make test installs it", what)
}

type shared struct {
	product product
	once    sync.Once
	server  *Server
	err     error
}

func (s *shared) dsn(tb testing.TB) string {
	tb.Helper()
	s.once.Do(func() { s.server, s.err = newServer(s.product) })
	require(tb, s.product, s.err)
	return s.server.DSN()
}

func private(tb testing.TB, p product) *Server {
	tb.Helper()
	server, err := newServer(p)
	require(tb, p, err)
	tb.Cleanup(server.remove)
	return server
}

func require(tb testing.TB, p product, err error) {
	tb.Helper()
	if errors.Is(err, errNotInstalled) {
		Missing(tb, p.name)
	}
	if err != nil {
		tb.Fatalf("start %s: %v", p.name, err)
	}
}
