package reproducer_test

import (
	"strings"
	"testing"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

var internalErrors = []dbms.Error{
	{Code: "XX000", Message: "variable not found in subplan target list"},
	{Code: "XX001", Message: "invalid page in block 3"},
	{Code: "XXUUU", Message: "internal error: unexpected node"},
	{Message: "INTERNAL Error: Attempted to access index 2 within vector of size 2"},
	{Message: "ORA-00600: internal error code, arguments: [kkqcscpopn]"},
	{Message: "SQ156: Internal Optimized compiler Error : col is not set"},
	{Message: "internal Firebird consistency check (invalid SEND request (167))"},
	{Message: "Assertion `n > 0' failed."},
	{Message: `TRAP: FailedAssertion("n > 0")`},
	{Message: "panic: interface conversion"},
	{Message: "thread 'main' panicked at src/lib.rs"},
	{Message: "runtime error: invalid memory address or nil pointer dereference"},
	{Message: "runtime error: index out of range [2] with length 2"},
	{Message: `General error: "java.lang.NullPointerException"; SQL statement: SELECT 1`},
	{Message: "Segmentation fault"},
	{Message: "Index for table 't0' is corrupt; try to repair it"},
	{Message: "database disk image is malformed"},
	{Message: "entered unreachable code"},
	{Message: "this shouldn't happen: can't find 'c0'"},
	{Message: "This should never happen"},
}

var refusals = []dbms.Error{
	{Code: "42883", Message: "operator does not exist: integer || boolean"},
	{Code: "22P02", Message: `malformed array literal: "a"`},
	{Code: "22P02", Message: `invalid input syntax for type integer: "internal error"`},
	{Code: "0A000", Message: "CREATE ASSERTION is not yet implemented"},
	{Code: "0A000", Message: "cannot accept a value of type internal"},
	{Code: "39000", Message: "Wrong key or corrupt data"},
	{Code: "42S22", Message: "Unknown column 'assertion failed' in 'where clause'"},
	{Code: "42000", Message: "You have an error in your SQL syntax near ''a', 'panic: b')' at line 1"},
	{Code: "23000", Message: "Duplicate entry 'it's a segmentation fault' for key 'PRIMARY'"},
	{Code: "XXUUU", Message: "unknown signature"},
	{Code: "XXC02", Message: "this needs an enterprise license"},
	{Message: "malformed JSON"},
	{Message: "no such table: panic"},
	{Message: "no such column: t0.corrupt"},
	{Message: "ZLIB: Input data corrupted"},
	{Message: "connect: network is unreachable"},
	{Message: "the argument should not be negative"},
	{Message: "index out of range"},
	{},
}

func TestGeneralPatterns(t *testing.T) {
	t.Parallel()
	var general *reproducer.Classifier
	for _, err := range internalErrors {
		if !general.Internal(&err) {
			t.Errorf("missed: %v", &err)
		}
	}
	for _, err := range refusals {
		if general.Internal(&err) {
			t.Errorf("false alarm: %v", &err)
		}
	}
}

func TestAPresetAddsPatterns(t *testing.T) {
	t.Parallel()
	classifier, err := reproducer.NewClassifier([]string{`^Got error \d+ from storage`})
	if err != nil {
		t.Fatal(err)
	}
	for message, want := range map[string]bool{
		"Got error 124 from storage engine": true,
		"Segmentation fault":                true,
		"Got error from regexp":             false,
	} {
		if got := classifier.Internal(&dbms.Error{Message: message}); got != want {
			t.Errorf("%q: got %v", message, got)
		}
	}
	for _, pattern := range []string{"(", "", "oops|"} {
		if _, err := reproducer.NewClassifier([]string{pattern}); err == nil || !strings.Contains(err.Error(), `"`+pattern+`"`) {
			t.Errorf("pattern %q: got %v", pattern, err)
		}
	}
}

func BenchmarkOrdinaryRefusal(b *testing.B) {
	var general *reproducer.Classifier
	for b.Loop() {
		general.Internal(&refusals[0])
	}
}
