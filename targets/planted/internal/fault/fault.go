// Package fault holds the planted faults as data, and plants them into SQLite's source.
package fault

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

//go:embed faults
var files embed.FS

// Fault is one bug that can be switched on.
type Fault struct {
	Name    string `toml:"-"`
	Summary string `toml:"summary"`
	Edits   []Edit `toml:"edits"`
	// Witness is a reproducer that fails with this fault and with no other.
	Witness string `toml:"-"`
	// Bit is the set that holds this fault alone.
	Bit Set `toml:"-"`
}

// Edit replaces a piece of C. In Replace, PLANTED is true while the fault is on.
type Edit struct {
	Find    string `toml:"find"`
	Replace string `toml:"replace"`
}

// Set has a bit for each fault that is on. Zero is the engine as it was shipped.
type Set uint64

// Union returns the set of the faults.
func Union(faults []Fault) (set Set) {
	for _, f := range faults {
		set |= f.Bit
	}
	return set
}

// All returns the faults, sorted by name.
func All() ([]Fault, error) {
	paths, err := fs.Glob(files, "faults/*.toml")
	if err != nil {
		return nil, err
	}
	if len(paths) > 64 {
		return nil, fmt.Errorf("there are %d faults, and a set holds 64", len(paths))
	}
	faults := make([]Fault, len(paths))
	for i, file := range paths {
		faults[i] = Fault{Name: strings.TrimSuffix(path.Base(file), ".toml"), Bit: 1 << i}
		if err := faults[i].read(); err != nil {
			return nil, fmt.Errorf("fault %s: %w", faults[i].Name, err)
		}
	}
	return faults, nil
}

func (f *Fault) read() error {
	witness, err := files.ReadFile("faults/" + f.Name + ".sql")
	if err != nil {
		return err
	}
	f.Witness = string(witness)
	file, err := files.Open("faults/" + f.Name + ".toml")
	if err != nil {
		return err
	}
	defer file.Close()
	return toml.NewDecoder(file).DisallowUnknownFields().Decode(f)
}
