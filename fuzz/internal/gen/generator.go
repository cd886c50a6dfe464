// Package gen generates statements and queries: typed, top-down and seeded.
//
// A production asks the profile what the dialect has and the schema model what the
// database has, and notes the features that it used, so that an error can be laid at
// their door. One that can't be completed returns nil, and its caller picks another.
// Trees share their leaves, so they must be cloned before they are changed.
//
// The files follow the grammar: scalar.go and operand.go for expressions, source.go
// for FROM, query.go, group.go and subject.go for queries, table.go and write.go for the rest.
package gen

import (
	"math/rand/v2"
	"strconv"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/learn"
	"github.com/tertium-db/tertium/fuzz/internal/schema"
	"github.com/tertium-db/tertium/fuzz/internal/value"
)

// FullDepth is the depth of expressions once the generator has warmed up.
const FullDepth = 3

// RowBudget bounds the rows that one query makes a DBMS look at, subqueries included.
// A query that runs into a timeout is then not merely large.
const RowBudget = 2500

// Generator generates for one database.
type Generator struct {
	Rand    *rand.Rand
	Profile *learn.Profile
	// Rewriting has equivalent forms put beside some expressions.
	Rewriting bool

	model   *schema.Model
	depth   int
	dynamic bool

	stored, near [catalog.NumKinds][]constant
	// theme holds the type that most tables give to each column position.
	theme   [maxColumns]*catalog.Entry
	objects struct{ tables, views, indexes, columns int }

	used    []learn.Feature
	names   names
	nesting int
	// nodes and args are handed out piece by piece, which is much cheaper than
	// allocating each.
	nodes []ast.Expr
	args  []*ast.Expr
}

// constant is a value of the pool, spelled.
type constant struct {
	value.Value

	expr *ast.Expr
}

// names keeps the relations of one statement apart.
type names struct {
	aliases int
	// bare has a bit for each table that already stands under its own name.
	bare uint64
}

// New returns a generator for a database that starts empty.
func New(r *rand.Rand, profile *learn.Profile, model *schema.Model, depth int) *Generator {
	g := &Generator{Rand: r, Profile: profile, model: model, depth: depth, dynamic: profile.Has(catalog.DynamicTyping)}
	pool := value.NewPool(r)
	for kind := range profile.Kinds.All {
		g.stored[kind], g.near[kind] = g.spell(pool.Stored[kind]), g.spell(pool.Near[kind])
	}
	for i := range g.theme {
		g.theme[i] = profile.Entries(catalog.ColumnType).Pick(r)
	}
	return g
}

func (g *Generator) spell(values []value.Value) []constant {
	constants := make([]constant, len(values))
	for i, v := range values {
		constants[i] = constant{v, g.node(g.Profile.Literal(v))}
	}
	return constants
}

// Take returns the features that were used since the last call.
func (g *Generator) Take() []learn.Feature {
	used := g.used[:len(g.used):len(g.used)]
	if g.used = g.used[len(g.used):]; cap(g.used) < 64 {
		g.used = make([]learn.Feature, 0, 2048)
	}
	return used
}

// use notes a feature.
func (g *Generator) use(id catalog.ID) { g.used = append(g.used, learn.Feature(id)) }

// maybe decides whether to use a feature: with the given probability if it never fails,
// less often the more it does, and never if it is unsupported.
func (g *Generator) maybe(id catalog.ID, probability float32) bool {
	if !g.chance(probability * g.Profile.Weight(learn.Feature(id))) {
		return false
	}
	g.use(id)
	return true
}

// option is a feature with its weight among its alternatives.
type option struct {
	id     catalog.ID
	weight float32
}

// choose picks one of the supported options and notes it. It returns zero if there is none.
func (g *Generator) choose(options []option) catalog.ID {
	var chosen catalog.ID
	var sum float32
	for _, o := range options {
		w := o.weight * g.Profile.Weight(learn.Feature(o.id))
		if sum += w; w > 0 && g.Rand.Float32()*sum < w {
			chosen = o.id
		}
	}
	if chosen != 0 {
		g.use(chosen)
	}
	return chosen
}

func (g *Generator) chance(probability float32) bool { return g.Rand.Float32() < probability }

func pick[T any](g *Generator, choices []T) T { return choices[g.Rand.IntN(len(choices))] }

// pickWhere picks among the choices that pass a test, or returns nil.
func pickWhere[T any](g *Generator, choices []*T, test func(*T) bool) *T {
	var chosen *T
	seen := 0
	for _, c := range choices {
		if test(c) {
			if seen++; seen == 1 || g.Rand.IntN(seen) == 0 {
				chosen = c
			}
		}
	}
	return chosen
}

func (g *Generator) node(e ast.Expr) *ast.Expr {
	if len(g.nodes) == 0 {
		g.nodes = make([]ast.Expr, 128)
	}
	n := &g.nodes[0]
	*n, g.nodes = e, g.nodes[1:]
	return n
}

func (g *Generator) operands(n int) []*ast.Expr {
	if len(g.args) < n {
		g.args = make([]*ast.Expr, 256)
	}
	args := g.args[:n:n]
	g.args = g.args[n:]
	return args
}

func numbered(prefix string, n int) string { return prefix + strconv.Itoa(n) }

func (g *Generator) alias() string {
	g.names.aliases++
	return numbered("a", g.names.aliases-1)
}
