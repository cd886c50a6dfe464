package catalog

import "slices"

// Kind is the type of an expression, as coarsely as overloads tell types apart.
type Kind uint8

// The kinds.
const (
	Bool Kind = iota
	Int
	Big
	Decimal
	Float
	String
	Date
	Time
	Timestamp
	Binary

	NumKinds
)

var kindNames = [NumKinds]string{"bool", "int", "big", "dec", "float", "str", "date", "time", "stamp", "bin"}

var kindTypes = [NumKinds]string{
	"BOOLEAN", "INTEGER", "BIGINT", "DECIMAL", "DOUBLE", "VARCHAR", "DATE", "TIME", "TIMESTAMP", "BINARY",
}

func (k Kind) String() string { return kindNames[k] }

// TypeName is what a bug report calls the kind.
func (k Kind) TypeName() string { return kindTypes[k] }

// ParseKind is the inverse of Kind.String.
func ParseKind(name string) (Kind, bool) {
	i := slices.Index(kindNames[:], name)
	return Kind(max(i, 0)), i >= 0
}

// KindSet is a set of kinds.
type KindSet uint16

// The sets that a hole or the generator can ask for.
const (
	Whole    = KindSet(1<<Int | 1<<Big)
	Numeric  = Whole | 1<<Decimal | 1<<Float
	Temporal = KindSet(1<<Date | 1<<Time | 1<<Timestamp)
	AnyKind  = KindSet(1<<NumKinds - 1)
)

// Set returns the set that holds only k.
func (k Kind) Set() KindSet { return 1 << k }

// Has reports whether k is in the set.
func (s KindSet) Has(k Kind) bool { return s&k.Set() != 0 }

// All yields the set's kinds in order.
func (s KindSet) All(yield func(Kind) bool) {
	for k := range NumKinds {
		if s.Has(k) && !yield(k) {
			return
		}
	}
}
