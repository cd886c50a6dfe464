package learn

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/value"
)

// Version is that of the dialect files that this program writes, and the newest it reads.
const Version = 1

// File is a dialect as it is stored.
type File struct {
	Version int `json:"version"`
	// Typed is set if the DBMS says which type each result has.
	Typed    bool          `json:"typed"`
	Features []FileFeature `json:"features"`
}

// FileFeature is one catalog entry.
type FileFeature struct {
	Name      string `json:"name"`
	Class     string `json:"class"`
	Supported bool   `json:"supported"`
	FileCount
	// Sample and Error show why an unsupported one was refused.
	Sample string `json:"sample,omitempty"`
	Error  string `json:"error,omitempty"`
	// Signatures holds the supported ones.
	Signatures []FileSignature `json:"signatures,omitempty"`
}

// FileCount is a feature's evidence.
type FileCount struct {
	Tries    float32 `json:"tries,omitempty"`
	Failures float32 `json:"failures,omitempty"`
}

// FileSignature is a supported signature. Args and Domains are lists of words.
type FileSignature struct {
	Args    string `json:"args"`
	Result  string `json:"result"`
	Domains string `json:"domains,omitempty"`
	FileCount
	Unguarded FileCount `json:"unguarded,omitzero"`
}

// Parse reads a dialect file.
func Parse(data []byte) (*File, error) {
	data, err := io.ReadAll(transform.NewReader(bytes.NewReader(data), unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return nil, fmt.Errorf("the dialect is damaged: %w", err)
	}
	for i, line := range bytes.Split(data, []byte("\n")) {
		if !utf8.Valid(line) {
			return nil, fmt.Errorf("the dialect is damaged at line %d: it is not UTF-8", i+1)
		}
	}
	var head struct {
		Version int `json:"version"`
	}
	if err := json.Unmarshal(data, &head); err != nil {
		return nil, damaged(data, err)
	}
	switch {
	case head.Version < 1:
		return nil, errors.New(`this is not a dialect: it has no "version"`)
	case head.Version > Version:
		return nil, fmt.Errorf("the dialect has version %d, and this program reads up to %d: use a newer Tertium", head.Version, Version)
	}
	f := &File{}
	if err := json.Unmarshal(data, f); err != nil {
		return nil, damaged(data, err)
	}
	if f.Features == nil {
		return nil, errors.New(`the dialect is damaged: it has no "features"`)
	}
	for _, feature := range f.Features {
		if err := feature.check(); err != nil {
			return nil, fmt.Errorf("the dialect is damaged: feature %q: %w", feature.Name, err)
		}
	}
	return f, nil
}

func damaged(data []byte, err error) error {
	offset := int64(0)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = syntax.Offset
	} else if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		offset = mismatch.Offset
	}
	return fmt.Errorf("the dialect is damaged at line %d: %w", 1+bytes.Count(data[:offset], []byte("\n")), err)
}

func (f FileFeature) check() error {
	if f.Name == "" {
		return errors.New(`it has no "name"`)
	}
	counts := []FileCount{f.FileCount}
	for _, s := range f.Signatures {
		if _, err := s.parse(); err != nil {
			return err
		}
		counts = append(counts, s.FileCount, s.Unguarded)
	}
	for _, c := range counts {
		if c.Failures < 0 || c.Failures > c.Tries {
			return fmt.Errorf("%v failures in %v tries", c.Failures, c.Tries)
		}
	}
	return nil
}

func (f FileSignature) parse() (s Signature, err error) {
	args, domains := strings.Fields(f.Args), strings.Fields(f.Domains)
	if len(args) > catalog.MaxHoles || len(domains) > len(args) {
		return s, fmt.Errorf("too many operands or domains in %q", f.Args)
	}
	var ok bool
	if s.Result, ok = catalog.ParseKind(f.Result); !ok {
		return s, fmt.Errorf("unknown kind %q", f.Result)
	}
	for i, word := range args {
		if s.Args[i], ok = catalog.ParseKind(word); !ok {
			return s, fmt.Errorf("unknown kind %q", word)
		}
	}
	for i, word := range domains {
		if s.Domains[i], ok = value.ParseDomain(word); !ok || len(value.Members(s.Args[i], s.Domains[i])) == 0 {
			return s, fmt.Errorf("%q is no domain of %s", word, args[i])
		}
	}
	return s, nil
}

// Encode writes the file with a line for each feature and each signature, so that it
// can be read, searched and compared line by line.
func (f *File) Encode() []byte {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(f) // plain fields and finite numbers always encode
	// A quotation mark inside a string is escaped, so these match only the structure.
	return []byte(strings.NewReplacer(`{"name":`, "\n  "+`{"name":`, `{"args":`, "\n    "+`{"args":`).Replace(out.String()))
}

// Save returns what was learned.
func (l *Learner) Save() *File {
	l.mu.Lock()
	defer l.mu.Unlock()
	f := &File{Version: Version, Typed: l.typed}
	for id, supported := range l.supported() {
		e := l.catalog.Entries[id]
		feature := FileFeature{Name: e.Name, Class: e.Class.String(), Supported: supported, FileCount: l.count(Feature(id))}
		if why := l.refusals[e.ID]; !supported {
			feature.Sample, feature.Error = why.statement, strings.ToValidUTF8(why.message[:min(len(why.message), 300)], "")
		}
		f.Features = append(f.Features, feature)
	}
	for _, s := range l.signatures {
		if !l.records[s.Feature].supported {
			continue
		}
		var args, domains []string
		for i := range s.Form.Holes {
			args = append(args, s.Args[i].String())
			if s.Restricted() {
				domains = append(domains, s.Domains[i].String())
			}
		}
		feature := &f.Features[s.Form.ID]
		feature.Signatures = append(feature.Signatures, FileSignature{
			Args: strings.Join(args, " "), Result: s.Result.String(), Domains: strings.Join(domains, " "),
			FileCount: l.count(s.Feature), Unguarded: l.count(s.Unguarded()),
		})
	}
	return f
}

func (l *Learner) count(f Feature) FileCount {
	round := func(n float32) float32 { return float32(math.Round(float64(n)*10) / 10) }
	return FileCount{round(l.records[f].tries), round(l.records[f].failures)}
}

// Load starts from a stored dialect. It passes over the features that the catalog
// doesn't have, such as those of another preset.
func (l *Learner) Load(f *File) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.typed = f.Typed
	restore := func(f Feature, supported bool, c FileCount) {
		l.records[f] = record{supported: supported, tries: c.Tries, failures: c.Failures}
	}
	for _, feature := range f.Features {
		e := l.catalog.Named(feature.Name)
		if e == nil {
			continue
		}
		restore(Feature(e.ID), feature.Supported, feature.FileCount)
		if !feature.Supported {
			l.refusals[e.ID] = refusal{feature.Sample, feature.Error}
		}
		for _, stored := range feature.Signatures {
			parsed, err := stored.parse()
			i, listed := l.byKey[signatureKey{e.ID, parsed.Args}]
			if err != nil || !listed {
				continue
			}
			s := *l.signatures[i]
			s.Result, s.Domains = parsed.Result, parsed.Domains
			l.signatures[i] = &s
			restore(s.Feature, feature.Supported, stored.FileCount)
			restore(s.Unguarded(), feature.Supported, stored.Unguarded)
		}
	}
}
