package fuzz

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/oracle"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

// maxWorkers keeps a slip of the finger from opening thousands of connections.
const maxWorkers = 256

// Oracles lists the names that Options.Oracles takes.
func Oracles() []string {
	var names []string
	for _, o := range oracle.All {
		names = append(names, o.Name)
	}
	return names
}

// Validate reports the first setting that is out of range, unknown or malformed.
func (o Options) Validate() error {
	_, err := o.parse()
	return err
}

// parsed holds what the options' texts stand for.
type parsed struct {
	oracles    []*oracle.Oracle
	catalog    *catalog.Catalog
	classifier *reproducer.Classifier
}

func (o Options) parse() (p parsed, err error) {
	switch {
	case o.Duration < 0 || o.Timeout < 0 || o.Recovery < 0:
		return p, errors.New("a duration or timeout is negative")
	case o.MaxChecks < 0:
		return p, fmt.Errorf("the number of checks is %d: it can't be negative", o.MaxChecks)
	case o.Workers < 0 || o.Workers > maxWorkers:
		return p, fmt.Errorf("the number of workers is %d: use 1 to %d", o.Workers, maxWorkers)
	case !(o.Threshold >= 0 && o.Threshold < 1):
		return p, fmt.Errorf("the threshold is %v: use a probability between 0 and 1, such as 0.01", o.Threshold)
	case o.Attempts < 0:
		return p, fmt.Errorf("the number of attempts is %d: use 1 or more", o.Attempts)
	case o.Dialect != nil && o.Dialect.file == nil:
		return p, errors.New("the dialect is empty: get one from ParseDialect or from a run")
	}
	for _, name := range o.Oracles {
		if oracle.Named(name) == nil {
			return p, fmt.Errorf("unknown oracle %q: use %s", name, strings.Join(Oracles(), ", "))
		}
	}
	if o.Baseline && len(o.Oracles) == 0 {
		o.Oracles = Oracles()[:2]
	}
	for _, each := range oracle.All {
		if len(o.Oracles) == 0 || slices.Contains(o.Oracles, each.Name) {
			p.oracles = append(p.oracles, each)
		}
	}
	if p.catalog, err = catalog.New(o.Hints.Features); err != nil {
		return p, err
	}
	p.classifier, err = reproducer.NewClassifier(o.Hints.InternalErrors)
	return p, err
}
