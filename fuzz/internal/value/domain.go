// Package value makes the constants of generated SQL, and sorts them into the
// domains on which functions are defined.
package value

import (
	"math"
	"regexp"
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// Domain is a range of values on which a function may work where it fails on others.
type Domain uint8

// The domains of numbers and then those of strings, each from wide to narrow.
const (
	Any Domain = iota
	Moderate
	NonZero
	NonNegative
	Positive
	Unit
	Digit

	Letters
	Numeral
	DateText
	TimeText
	TimestampText
	BoolText
	JSONText

	numDomains
)

var domainNames = [numDomains]string{
	"any", "moderate", "nonzero", "nonnegative", "positive", "unit", "digit",
	"letters", "numeral", "date-text", "time-text", "stamp-text", "bool-text", "json-text",
}

func (d Domain) String() string { return domainNames[d] }

// ParseDomain is the inverse of Domain.String.
func ParseDomain(name string) (Domain, bool) {
	i := slices.Index(domainNames[:], name)
	return Domain(max(i, 0)), i >= 0
}

var bounds = [...][2]float64{
	Moderate: {-100, 100}, NonZero: {-100, 100}, NonNegative: {0, 100}, Positive: {1, 100}, Unit: {-1, 1}, Digit: {2, 9},
}

// Bounds returns the least and the greatest value of a domain of numbers.
func (d Domain) Bounds() (low, high float64) { return bounds[d][0], bounds[d][1] }

var (
	numberDomains = []Domain{Any, Moderate, NonZero, NonNegative, Positive, Unit, Digit}
	stringDomains = []Domain{Any, Letters, Numeral, DateText, TimeText, TimestampText, BoolText, JSONText}
)

// Domains returns those of a kind, from wide to narrow.
func Domains(kind catalog.Kind) []Domain {
	switch {
	case catalog.Numeric.Has(kind):
		return numberDomains
	case kind == catalog.String:
		return stringDomains
	}
	return numberDomains[:1]
}

// DomainSet is a set of domains. Any is in every set.
type DomainSet uint16

// Everywhere is the set of NULL, and of a column without values.
const Everywhere = DomainSet(math.MaxUint16)

// Has reports whether d is in the set.
func (s DomainSet) Has(d Domain) bool { return d == Any || s&(1<<d) != 0 }

func numberSet(n float64) DomainSet {
	var set DomainSet
	for _, d := range numberDomains[1:] {
		if low, high := d.Bounds(); n >= low && n <= high && (d != NonZero || math.Abs(n) > 0.01) {
			set |= 1 << d
		}
	}
	return set
}

var textPatterns = [numDomains]*regexp.Regexp{
	Letters:       regexp.MustCompile(`^[a-zA-Z]+$`),
	Numeral:       regexp.MustCompile(`^-?\d{1,4}$`),
	DateText:      regexp.MustCompile(`^\d{4}-\d\d-\d\d$`),
	TimeText:      regexp.MustCompile(`^\d\d:\d\d:\d\d$`),
	TimestampText: regexp.MustCompile(`^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$`),
	BoolText:      regexp.MustCompile(`^(true|false)$`),
	JSONText:      regexp.MustCompile(`^(\[.*\]|\{.*\})$`),
}

func textSet(s string) DomainSet {
	var set DomainSet
	for _, d := range stringDomains[1:] {
		if textPatterns[d].MatchString(s) {
			set |= 1 << d
		}
	}
	return set
}
