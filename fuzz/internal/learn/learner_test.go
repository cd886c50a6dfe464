package learn

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// The paper: with a threshold of 1%, no success in 400 tries gives Beta(1, 401), of which
// more than 95% lies below the threshold.
func TestPapersBetaDecision(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct {
		successes, tries, threshold float64
		unsupported                 bool
	}{
		{0, 400, 0.01, true},
		{0, 298, 0.01, true}, // 1 - 0.99^299 is the first above 0.95
		{0, 297, 0.01, false},
		{1, 400, 0.01, false},
		{0, 400, 0.001, false}, // a lower threshold needs more tries
		{0, 3000, 0.001, true},
		{20, 400, 0.1, true},
		{0, 0, 0.01, false},
	} {
		if got := Unsupported(tt.successes, tt.tries, tt.threshold); got != tt.unsupported {
			t.Errorf("Unsupported(%v, %v, %v) = %v", tt.successes, tt.tries, tt.threshold, got)
		}
	}
}

// accepting returns a learner for which calibration accepted everything.
func accepting() *Learner {
	l := New(catalog.Builtin(), Settings{Threshold: 0.01, Attempts: 5})
	for f := range l.records {
		l.settle(Feature(f), true)
	}
	return l
}

func feature(l *Learner, name string, args ...catalog.Kind) Feature {
	return l.Profile().Signature(l.catalog.Named(name), args...).Feature
}

func TestBlameFallsOnTheCulprit(t *testing.T) {
	t.Parallel()
	l := accepting()
	abs, culprit := feature(l, "ABS", catalog.Int), feature(l, "+", catalog.Int, catalog.String)
	var e Evidence
	for range 60 {
		e.Use(l.Profile())
		for range 19 { // ABS nearly always stands beside the ill-typed operator
			e.Query([]Feature{abs, culprit}, false)
		}
		e.Query([]Feature{abs}, true)
		e.Query([]Feature{culprit}, false)
		l.Merge(&e)
	}
	if p := l.Profile(); p.Weight(culprit) != 0 || p.Weight(abs) == 0 {
		t.Errorf("weights: culprit %v, ABS %v", p.Weight(culprit), p.Weight(abs))
	}
}

func TestWeightFollowsSuccess(t *testing.T) {
	t.Parallel()
	l, r := accepting(), rand.New(rand.NewPCG(1, 2))
	features := []Feature{feature(l, "ABS", catalog.Int), feature(l, "SQRT", catalog.Float), feature(l, "ASIN", catalog.Float)}
	risks := []float64{0, 0.05, 0.3}
	var e Evidence
	for range 50 {
		e.Use(l.Profile())
		for range 100 {
			a := r.IntN(3)
			b := (a + 1 + r.IntN(2)) % 3
			e.Query([]Feature{features[a], features[b]}, r.Float64() >= risks[a] && r.Float64() >= risks[b])
		}
		l.Merge(&e)
	}
	p := l.Profile()
	for i, f := range features {
		if got := float64(l.risk(f)); got < risks[i]-0.04 || got > risks[i]+0.04 {
			t.Errorf("risk of feature %d = %.3f, want %.2f", i, got, risks[i])
		}
	}
	if w := p.Weight; w(features[0]) <= w(features[1]) || w(features[1]) <= w(features[2]) || w(features[2]) == 0 {
		t.Errorf("weights %v, %v, %v", w(features[0]), w(features[1]), w(features[2]))
	}
}

func TestAttemptLimit(t *testing.T) {
	t.Parallel()
	l := accepting()
	var e Evidence
	attempt := func(n int, ok bool) bool {
		e.Use(l.Profile())
		for range n {
			// A feature that stands twice in a statement was still tried once.
			e.Statement([]Feature{Feature(catalog.PartialIndex), Feature(catalog.PartialIndex), Feature(catalog.Insert), Feature(catalog.Distinct)}, ok)
		}
		l.Merge(&e)
		return l.Profile().Has(catalog.PartialIndex)
	}
	if !attempt(4, false) || !attempt(1, true) || !attempt(4, false) {
		t.Error("switched off before five failures in a row")
	}
	if attempt(1, false) {
		t.Error("still on after five failures in a row")
	}
	if p := l.Profile(); !p.Has(catalog.Insert) || !p.Has(catalog.Distinct) {
		t.Error("INSERT or a query feature fell to the attempt limit")
	}
}

func TestFileRoundTrip(t *testing.T) {
	t.Parallel()
	l := accepting()
	l.switchOff(Feature(catalog.Lateral), `a "quoted" {"name": reason`)
	text := l.Save().Encode()
	for _, saved := range []string{string(text), "\uFEFF" + strings.ReplaceAll(string(text), "\n", "\r\n")} {
		f, err := Parse([]byte(saved))
		if err != nil {
			t.Fatal(err)
		}
		loaded := New(catalog.Builtin(), l.settings)
		loaded.Load(f)
		if string(loaded.Save().Encode()) != string(text) {
			t.Error("the loaded dialect saves differently")
		}
		if p := loaded.Profile(); p.Has(catalog.Lateral) || !p.Has(catalog.LeftJoin) {
			t.Error("the loaded dialect has other features")
		}
	}
}

func TestBadFiles(t *testing.T) {
	t.Parallel()
	const head = `{"version":1,"features":[` + "\n"
	for text, want := range map[string]string{
		"":                                  "damaged",
		"[1]":                               "damaged",
		`{"name":"x"}`:                      "no \"version\"",
		`{"version":1}`:                     "no \"features\"",
		`{"version":2,"features":"other"}`:  "use a newer Tertium",
		head + `{"name":"ABS","supported":`: "line 2",
		head + `{"name":"ABS","supported":"yes"}]}`:                                                "line 2",
		head + "{\"name\":\"caf\xe9\"}]}":                                                          "line 2: it is not UTF-8",
		head + `{"supported":true}]}`:                                                              `no "name"`,
		head + `{"name":"ABS","tries":1,"failures":2}]}`:                                           "2 failures in 1 tries",
		head + `{"name":"ABS","signatures":[{"args":"real","result":"int"}]}]}`:                    `unknown kind "real"`,
		head + `{"name":"ABS","signatures":[{"args":"int","result":"int","domains":"letters"}]}]}`: "no domain of int",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", text, err, want)
		}
	}
}
