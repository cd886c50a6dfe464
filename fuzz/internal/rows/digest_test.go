package rows

import (
	"strings"
	"testing"
)

// digest reads rows like "1,a", where ~ is NULL.
func digest(lines ...string) Digest {
	var d Digest
	for _, line := range lines {
		var cells [][]byte
		for cell := range strings.SplitSeq(line, ",") {
			if cell == "~" {
				cells = append(cells, nil)
			} else {
				cells = append(cells, append([]byte{}, cell...))
			}
		}
		d.Add(cells)
	}
	return d
}

func TestDigest(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct {
		name string
		a, b Digest
		same bool
	}{
		{"order", digest("1,a", "2,b"), digest("2,b", "1,a"), true},
		{"scale", digest("1.50", "2.0", "10.000"), digest("1.5", "2", "10"), true},
		{"signed zero", digest("-0", "-0.00"), digest("0", "0"), true},
		{"multiplicity", digest("1", "1", "2"), digest("1", "2", "2"), false},
		{"second column", digest("1,a"), digest("1,b"), false},
		{"swapped columns", digest("a,b"), digest("b,a"), false},
		{"cells swapped between rows", digest("1,a", "2,b"), digest("1,b", "2,a"), false},
		{"cell boundary", digest("ab,c"), digest("a,bc"), false},
		{"NULL and empty", digest("~"), digest(""), false},
		{"zeros of an integer", digest("10"), digest("1"), false},
		{"zeros of a text", digest("v1.0"), digest("v1"), false},
		{"zeros of an exponent", digest("1.5e10"), digest("1.5e1"), false},
	} {
		if same := tt.a == tt.b; same != tt.same {
			t.Errorf("%s: same = %v, want %v", tt.name, same, tt.same)
		}
	}
}

func TestAddDoesNotAllocate(t *testing.T) {
	row := [][]byte{[]byte("1.50"), nil, []byte("text")}
	var d Digest
	if n := testing.AllocsPerRun(100, func() { d.Add(row) }); n != 0 {
		t.Errorf("%v allocations a row", n)
	}
}
