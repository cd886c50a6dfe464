// Package storagetest gives each test a platform database of its own, on the
// PostgreSQL that dbtest starts. A package that uses it calls dbtest.Main.
package storagetest

import (
	"crypto/rand"
	"net/url"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/targets/dbtest"
)

// URL returns the address of a new, empty database.
func URL(tb testing.TB) string {
	tb.Helper()
	admin := dbtest.Postgres(tb)
	conn, err := pgx.Connect(tb.Context(), admin)
	if err != nil {
		tb.Fatal(err)
	}
	defer conn.Close(tb.Context())
	name := "platform_" + strings.ToLower(rand.Text())
	if _, err := conn.Exec(tb.Context(), "CREATE DATABASE "+name+" TEMPLATE template0 ENCODING 'UTF8'"); err != nil {
		tb.Fatal(err)
	}
	address, err := url.Parse(admin)
	if err != nil {
		tb.Fatal(err)
	}
	address.Path = "/" + name
	return address.String()
}

// Key is the secret key of the stores that this package opens.
const Key = "the-key-of-the-tests-and-of-nothing-else"

// Open returns a store on a new database, which is sealed under Key and closed after the test.
func Open(tb testing.TB) *storage.Store {
	tb.Helper()
	return OpenAt(tb, URL(tb))
}

// OpenAt is Open for a database that the test has already.
func OpenAt(tb testing.TB, url string) *storage.Store {
	tb.Helper()
	keys, err := storage.ParseKeys(Key)
	if err != nil {
		tb.Fatal(err)
	}
	store, err := storage.OpenWith(tb.Context(), url, storage.Options{Keys: keys})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(store.Close)
	return store
}
