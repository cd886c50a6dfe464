package pgtool_test

import (
	"slices"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/storage/internal/pgtool"
)

func TestVariablesKeepEitherFormOfConnectionString(t *testing.T) {
	t.Parallel()
	for _, text := range []string{
		"postgres://me:it%27s%20x@one:1,two:2/db?sslmode=verify-full&options=-c%20jit%3Doff",
		`host=one,two port=1,2 user=me password='it\'s x' dbname=db sslmode = verify-full options='-c jit=off'`,
	} {
		config, err := pgx.ParseConfig(text)
		if err != nil {
			t.Fatal(err)
		}
		got := pgtool.Variables(config)
		for _, want := range []string{
			"PGHOST=one,two", "PGPORT=1,2", "PGUSER=me", "PGPASSWORD=it's x", "PGDATABASE=db", "PGSSLMODE=verify-full", "PGOPTIONS=-c jit=off",
		} {
			if !slices.Contains(got, want) {
				t.Errorf("%s: no %s in %q", text, want, got)
			}
		}
	}
}
