package value

import (
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// Pool holds the few values of one database. Rows and query constants draw from
// the same pool, so that keys match across tables and comparisons hit.
type Pool struct {
	// Stored values go into rows. Near ones lie just beside them.
	Stored, Near [catalog.NumKinds][]Value
}

// NewPool draws a pool. About one in three holds boundary values.
func NewPool(r *rand.Rand) *Pool {
	p := &Pool{}
	extreme := r.IntN(3) == 0
	for kind := range catalog.AnyKind.All {
		source := ordinary[kind]
		if kind == catalog.String && r.IntN(4) == 0 {
			source = members[kind][stringDomains[1+r.IntN(len(stringDomains)-1)]]
		}
		for _, i := range r.Perm(len(source))[:min(len(source), 4+r.IntN(2))] {
			p.Stored[kind] = append(p.Stored[kind], source[i])
		}
		if extreme && r.IntN(3) > 0 {
			p.Stored[kind] = append(p.Stored[kind], boundary[kind][r.IntN(len(boundary[kind]))])
		}
	}
	// Chance alone would seldom store two strings that a collation makes equal.
	if words := members[catalog.String][Letters]; r.IntN(3) == 0 {
		word := strings.ToLower(words[r.IntN(len(words))].Text)
		twins := list(catalog.String, word+"|"+strings.ToUpper(word)+"|"+word+" ")
		p.Stored[catalog.String] = append(twins[:2+r.IntN(2)], p.Stored[catalog.String][2:]...)
	}
	// Numbers of different kinds should meet too.
	for _, kind := range []catalog.Kind{catalog.Big, catalog.Decimal, catalog.Float} {
		p.Stored[kind][0] = New(kind, p.Stored[catalog.Int][0].Text)
	}
	for kind := range catalog.AnyKind.All {
		for _, v := range p.Stored[kind] {
			p.addNeighbours(v)
		}
		all := members[kind][Any]
		p.Near[kind] = append(p.Near[kind], all[r.IntN(len(all))], all[r.IntN(len(all))])
	}
	return p
}

func (p *Pool) addNeighbours(v Value) {
	add := func(kind catalog.Kind, text string) { p.Near[kind] = append(p.Near[kind], New(kind, text)) }
	switch {
	case catalog.Whole.Has(v.Kind):
		n, _ := strconv.ParseInt(v.Text, 10, 64)
		if n > -1<<31 && n < 1<<31-1 || v.Kind == catalog.Big && n > -1<<62 && n < 1<<62 {
			add(v.Kind, strconv.FormatInt(n+1, 10))
			add(v.Kind, strconv.FormatInt(n-1, 10))
		}
		if v.Kind == catalog.Int {
			add(catalog.Decimal, strconv.FormatFloat(float64(n)-0.5, 'f', 1, 64))
			add(catalog.Float, strconv.FormatFloat(float64(n)+0.25, 'f', 2, 64))
			add(catalog.String, v.Text)
		}
	case v.Kind == catalog.String:
		add(v.Kind, v.Text+" ")
		add(v.Kind, strings.ToUpper(v.Text))
		for _, first := range v.Text {
			add(v.Kind, string(first)+"%")
			break
		}
	case v.Kind == catalog.Date:
		add(catalog.Timestamp, v.Text+" 00:00:00")
		add(catalog.String, v.Text)
	}
}
