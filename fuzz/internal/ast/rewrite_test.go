package ast

import (
	"strings"
	"testing"

	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

func rewrites(t Traits, e *Expr) string {
	p := Printer{Rewritten: true}
	for _, equivalent := range t.Rewrites(e, true) {
		p.Expr(&Expr{Op: Rewrite, Equivalent: equivalent, Args: []*Expr{e, {Op: Column, Text: "p"}}})
		p.Text("; ")
	}
	return p.Take()
}

func TestRewritesSuitTheDialect(t *testing.T) {
	t.Parallel()
	n := &Expr{Op: Column, Kind: catalog.Int, Text: "n", Exact: true}
	// Beside NULL, an unsigned 64-bit integer may become a decimal, which converts otherwise.
	if loose, typed := rewrites(Traits{}, n), rewrites(Traits{Typed: true}, n); strings.Contains(loose, "THEN NULL") || !strings.Contains(typed, "THEN NULL") {
		t.Errorf("with loose types: %s\nwith firm ones: %s", loose, typed)
	}
	want := "NOT (NOT (n = n)); n = n AND (n = n OR p); n = n OR (n = n AND p); "
	if got := rewrites(Traits{BareConditions: true}, logic("=", n, n)); got != want {
		t.Errorf("where a condition is no value: %s\nwant %s", got, want)
	}
}
