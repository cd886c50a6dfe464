package jobs

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tertium-db/tertium/jobs/sandbox"
)

// SandboxConfig says which images a worker runs, and within which limits.
// Sizes are in bytes, and each limit is that of one DBMS.
type SandboxConfig struct {
	// Memory has no swap beside it. Zero means 4 GiB.
	Memory int64
	// CPUs is in cores. Zero means two.
	CPUs float64
	// Processes counts threads too. Zero means 4096.
	Processes int64
	// Disk limits the container's writable layer and its volumes together. Zero means 10 GiB.
	Disk int64
	// LogSize is how much of the log the engine keeps. Zero means 8 MiB.
	LogSize int64
	// ImageSize limits an image that a team pulls. Zero means 10 GiB.
	ImageSize int64
	// Runtime names one of the Docker engine's, such as "runsc". Empty means its default.
	Runtime string
	// Offer holds the names of the local images that every team may run, in which * stands for
	// any text. Nil means "tertium-test/*", and an empty list offers none.
	Offer []string
	// KeepImages is how long a pulled image is kept after its last use. Zero means 14 days.
	KeepImages time.Duration
}

// WithDefaults returns the config with what each zero value means in its place.
func (c SandboxConfig) WithDefaults() SandboxConfig {
	c.Memory, c.Processes = cmp.Or(c.Memory, sandbox.DefaultMemory), cmp.Or(c.Processes, sandbox.DefaultProcesses)
	// One connection keeps one core busy, and the other is for the DBMS's background work.
	c.CPUs = cmp.Or(c.CPUs, 2)
	c.Disk, c.LogSize, c.ImageSize = cmp.Or(c.Disk, 10<<30), cmp.Or(c.LogSize, sandbox.DefaultLogSize), cmp.Or(c.ImageSize, 10<<30)
	c.KeepImages = cmp.Or(c.KeepImages, 14*24*time.Hour)
	if c.Offer == nil {
		c.Offer = []string{sandbox.TestImagePrefix + "*"}
	}
	return c
}

// limit puts the limits into a spec.
func (c SandboxConfig) limit(spec sandbox.Spec) sandbox.Spec {
	c = c.WithDefaults()
	spec.Memory, spec.CPUs, spec.Processes = c.Memory, c.CPUs, c.Processes
	spec.Disk, spec.LogSize, spec.Runtime = c.Disk, c.LogSize, c.Runtime
	return spec
}

// offers reports whether a pattern matches an image's name, however that is spelled. A pattern
// without a tag covers every tag. Only * itself covers an ID.
func (c SandboxConfig) offers(ref string) bool {
	patterns, repository := c.WithDefaults().Offer, sandbox.Repository(ref)
	if repository == "" {
		return slices.Contains(patterns, "*")
	}
	names := []string{repository, sandbox.ShortName(ref)}
	if sandbox.RegistryHost(ref) == "docker.io" {
		prefix := "docker.io/"
		if !strings.Contains(repository, "/") {
			prefix += "library/"
		}
		names = append(names, prefix+names[0], prefix+names[1])
	}
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		matcher, err := regexp.Compile("^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*") + "$")
		return err == nil && slices.ContainsFunc(names, matcher.MatchString)
	})
}
