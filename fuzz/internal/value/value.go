package value

import (
	"math"
	"strconv"
	"strings"

	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// Value is a constant, before a dialect spells it.
type Value struct {
	Kind catalog.Kind
	// Text is a number's digits, 1 or 0 for a boolean, hex digits for a binary,
	// and else the string itself.
	Text string
	// Size is what a type's limit bounds: a magnitude or a length.
	Size    float64
	Domains DomainSet
}

// New returns the value of a kind with that text.
func New(kind catalog.Kind, text string) Value {
	v := Value{Kind: kind, Text: text}
	switch {
	case catalog.Numeric.Has(kind):
		n, _ := strconv.ParseFloat(text, 64) // the texts are this package's own
		v.Size, v.Domains = math.Abs(n+0.5), numberSet(n)
	case kind == catalog.String:
		v.Size, v.Domains = float64(len(text)), textSet(text)
	}
	return v
}

// Spell writes the value as SQL. Numbers and strings need no spelling.
func (v Value) Spell(spelling *catalog.Entry) string {
	switch {
	case v.Kind == catalog.Float && !strings.Contains(v.Text, "e"):
		return v.Text + "e0"
	case v.Kind == catalog.Decimal && !strings.Contains(v.Text, "."):
		return v.Text + ".0"
	case catalog.Numeric.Has(v.Kind):
		return v.Text
	case v.Kind == catalog.String:
		return "'" + strings.ReplaceAll(v.Text, "'", "''") + "'"
	case v.Kind == catalog.Bool && spelling.Spell("") == "":
		if v.Text == "1" {
			return "TRUE"
		}
		return "FALSE"
	}
	return spelling.Spell(v.Text)
}

// NeedsSpelling reports whether dialects differ in how they write a kind's literals.
func NeedsSpelling(kind catalog.Kind) bool {
	return !catalog.Numeric.Has(kind) && kind != catalog.String
}

func list(kind catalog.Kind, texts string) []Value {
	var values []Value
	for text := range strings.SplitSeq(texts, "|") {
		values = append(values, New(kind, text))
	}
	return values
}

// No string holds a backslash, which some dialects read as an escape, nor a word
// such as "now", which some read as the time.
var (
	ordinary = [catalog.NumKinds][]Value{
		catalog.Bool:      list(catalog.Bool, "1|0"),
		catalog.Int:       list(catalog.Int, "1|0|2|3|4|5|-1|-2|7|9|10|42|100|-100"),
		catalog.Big:       list(catalog.Big, "1|0|2|3|4|5|-1|-2|7|9|10|42|100|-100"),
		catalog.Decimal:   list(catalog.Decimal, "0.5|0|1|1.5|2|2.5|3.5|-0.5|-1|-1.25|0.1|4.75|9|99.99|-100"),
		catalog.Float:     list(catalog.Float, "0.5|0|1|1.5|2|2.5|3.5|-0.5|-1|-1.25|0.1|4.75|9|100|-100"),
		catalog.String:    list(catalog.String, "a||A|a |b|B|ab|aB|abc|z| |0|1|2|-1|10|1.0|0.5|1a| 1|%|a%|%b|_|a_|a*|é|it's|(|a,b"),
		catalog.Date:      list(catalog.Date, "2020-01-02|2020-01-01|2020-02-29|2020-12-31|2021-01-01|1999-12-31|2000-01-01"),
		catalog.Time:      list(catalog.Time, "10:20:30|00:00:00|00:00:01|01:00:00|12:00:00|23:59:59"),
		catalog.Timestamp: list(catalog.Timestamp, "2020-01-02 10:20:30|2020-01-01 00:00:00|2020-01-02 00:00:00|2020-02-29 23:59:59|2021-01-01 12:00:00|1999-12-31 23:59:59"),
		catalog.Binary:    list(catalog.Binary, "61||41|6120|6162|31|30|00|6100|7F"),
	}
	boundary = [catalog.NumKinds][]Value{
		catalog.Bool:      ordinary[catalog.Bool],
		catalog.Int:       list(catalog.Int, "2147483647|-2147483648|127|-128|128|255|256|32767|-32768|32768|65535|16777217"),
		catalog.Big:       list(catalog.Big, "9223372036854775807|-9223372036854775807|2147483648|4294967295|4294967296|9007199254740993|9007199254740992"),
		catalog.Decimal:   list(catalog.Decimal, "99999999999999.5|-99999999999999.5|0.0001|-0.0001|127.5|9999.99|2147483647.5|0.4999"),
		catalog.Float:     list(catalog.Float, "1e300|-1e300|1e-30|1e19|-1e19|9007199254740992|2147483648|16777216"),
		catalog.String:    list(catalog.String, "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaab|9223372036854775808|1e2|-0|0x10|2147483648|ß|É|日本|a\"b|[a-c]"),
		catalog.Date:      list(catalog.Date, "1970-01-01|1969-12-31|1000-01-01|9999-12-31|2038-01-19"),
		catalog.Time:      ordinary[catalog.Time],
		catalog.Timestamp: list(catalog.Timestamp, "1970-01-02 00:00:00|2038-01-18 03:14:07|2000-01-01 00:00:00"),
		catalog.Binary:    list(catalog.Binary, "FF|80|0000|C3A9|FFFFFFFFFFFFFFFF"),
	}
	// formatted holds the strings that other types are read from.
	formatted = list(catalog.String, `2020-01-02|2020-02-29|1999-12-31|10:20:30|00:00:00|2020-01-02 10:20:30|2020-01-01 00:00:00|true|false|`+
		`[1,2.5,"a"]|{"a":1}|{"a":[true,null],"b":"x"}|[]|[[1],{"a":-1e2}]`)
)

var members = func() (table [catalog.NumKinds][numDomains][]Value) {
	for kind := range catalog.AnyKind.All {
		all := append(append([]Value(nil), ordinary[kind]...), boundary[kind]...)
		if kind == catalog.String {
			all = append(all, formatted...)
		}
		for _, d := range Domains(kind) {
			for _, v := range all {
				if v.Domains.Has(d) {
					table[kind][d] = append(table[kind][d], v)
				}
			}
		}
	}
	return table
}()

// Members returns the known values of a kind in one of its domains, plainest first.
func Members(kind catalog.Kind, d Domain) []Value { return members[kind][d] }

// Trying returns n values of a domain, with those that functions most often
// refuse: zero, a negative one and the ends of the range.
func Trying(kind catalog.Kind, d Domain, n int) []Value {
	all := members[kind][d]
	var picked []Value
	switch {
	case kind == catalog.String && d == Any:
		picked = list(kind, "a||(|%|é|1")
	case catalog.Numeric.Has(kind):
		low, high := all[0], all[0]
		for _, v := range all {
			if v.number() < low.number() {
				low = v
			}
			if v.number() > high.number() {
				high = v
			}
		}
		picked = []Value{low, high}
		if minusOne := New(kind, "-1"); minusOne.Domains.Has(d) {
			picked = append(picked, minusOne)
		}
	}
	for i := 0; len(picked) < n; i++ {
		picked = append(picked, all[i%len(all)])
	}
	return picked[:n]
}

func (v Value) number() float64 {
	n, _ := strconv.ParseFloat(v.Text, 64)
	return n
}
