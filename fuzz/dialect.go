package fuzz

import (
	"encoding/json"

	"github.com/tertium-db/tertium/fuzz/internal/learn"
)

// Dialect is what was learned about a DBMS. As JSON it is the dialect file.
type Dialect struct{ file *learn.File }

// ParseDialect reads a dialect file. A damaged or newer one is an error.
func ParseDialect(data []byte) (*Dialect, error) {
	file, err := learn.Parse(data)
	if err != nil {
		return nil, err
	}
	return &Dialect{file}, nil
}

// Encode returns the dialect file, with a line for each feature.
func (d *Dialect) Encode() []byte { return d.file.Encode() }

// MarshalJSON implements json.Marshaler.
func (d *Dialect) MarshalJSON() ([]byte, error) { return json.Marshal(d.file) }

// UnmarshalJSON implements json.Unmarshaler, with the checks of ParseDialect.
func (d *Dialect) UnmarshalJSON(data []byte) (err error) {
	d.file, err = learn.Parse(data)
	return err
}

// Diff returns the features that newer supports and d doesn't, and those that it lost.
func (d *Dialect) Diff(newer *Dialect) (gained, lost []string) {
	return newer.beyond(d), d.beyond(newer)
}

func (d *Dialect) beyond(other *Dialect) []string {
	supported := map[string]bool{}
	for _, f := range other.file.Features {
		supported[f.Name] = f.Supported
	}
	var names []string
	for _, f := range d.file.Features {
		if f.Supported && !supported[f.Name] {
			names = append(names, f.Name)
		}
	}
	return names
}
