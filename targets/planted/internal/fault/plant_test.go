package fault

import (
	"strings"
	"testing"
)

func TestPlant(t *testing.T) {
	for _, c := range []struct{ source, replace, want string }{
		{"if(x)", "x || PLANTED", "if(x || ((planted_faults & 0x4ULL)!=0))"},
		{"if(y)", "PLANTED", "fault f: edit 1 matches 0 times"},
		{"if(x+x)", "PLANTED", "fault f: edit 1 matches 2 times"},
		{"if(x)", "1", "could not be switched off"},
	} {
		got, err := Plant(c.source, []Fault{{Name: "f", Bit: 4, Edits: []Edit{{Find: "x", Replace: c.replace}}}})
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.source, got, c.want)
		}
	}
}
