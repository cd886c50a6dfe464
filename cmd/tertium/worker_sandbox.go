package main

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/jobs"
)

// sandboxFlags confine the teams' images.
type sandboxFlags struct {
	sandbox jobs.SandboxConfig
}

func (f *sandboxFlags) registerSandbox(cmd *cobra.Command) {
	f.sandbox = jobs.SandboxConfig{}.WithDefaults()
	flags, c := cmd.Flags(), &f.sandbox
	flags.Var(sizeLimit(&c.Memory, 16<<20), "max-memory", "let a DBMS use `SIZE` of memory")
	flags.Var(limitFlag[float64]{&c.CPUs, 0.1, "number of cores from 0.1 up", parseCores, plainNumber[float64]},
		"max-cpus", "let a DBMS use `N` cores, as in 1.5")
	flags.Var(limitFlag[int64]{&c.Processes, 16, "whole number from 16 up", parseCount, plainNumber[int64]},
		"max-processes", "let a DBMS run `N` processes and threads")
	flags.Var(sizeLimit(&c.Disk, 1<<20), "max-disk", "let a DBMS write `SIZE` to its container and volumes")
	flags.Var(sizeLimit(&c.LogSize, 64<<10), "max-log", "keep the last `SIZE` of a DBMS's log")
	flags.Var(sizeLimit(&c.ImageSize, 1<<20), "max-image-size", "pull no image larger than `SIZE`")
	flags.StringVar(&c.Runtime, "runtime", "", "run each DBMS under the Docker runtime `NAME`, such as runsc")
	flags.Var(&imagePatterns{list: &c.Offer}, "offer-images", "let every team run the local images that match `PATTERNS`, as in acme/*,db:1; or none")
	flags.Var(limitFlag[time.Duration]{&c.KeepImages, time.Minute, "time from 1m up, such as 14d or 12h", parseDays, printDays},
		"keep-images", "remove a pulled image that has gone unused for `TIME`")
}

// limitFlag is a flag that holds a quantity with a lower bound.
type limitFlag[N ~int64 | ~float64] struct {
	value *N
	least N
	kind  string
	parse func(string) (N, error)
	print func(N) string
}

func (l limitFlag[N]) Set(text string) error {
	value, err := l.parse(strings.TrimSpace(text))
	if err != nil || value < l.least {
		return fmt.Errorf("write a %s", l.kind)
	}
	*l.value = value
	return nil
}

func (l limitFlag[N]) String() string { return l.print(*l.value) }

func (l limitFlag[N]) Type() string { return l.kind }

func sizeLimit(value *int64, least int64) limitFlag[int64] {
	return limitFlag[int64]{value, least, "size from " + printSize(least) + " up, such as 512M or 4GiB", parseSize, printSize}
}

// unit matches the end of a size.
var unit = regexp.MustCompile(`(?i)([kmgt])i?b?$`)

// parseSize takes each unit for a power of 1024, as Docker does.
func parseSize(text string) (int64, error) {
	bytes, err := humanize.ParseBytes(unit.ReplaceAllString(text, "${1}iB"))
	if bytes > 1<<60 || strings.Contains(text, ",") {
		return 0, strconv.ErrRange
	}
	return int64(bytes), err
}

func printSize(bytes int64) string {
	return strings.Replace(humanize.IBytes(uint64(bytes)), ".0", "", 1)
}

func parseCount(text string) (int64, error) {
	const mostProcesses = 1 << 22 // the kernel's
	n, err := strconv.ParseInt(text, 10, 64)
	return min(n, mostProcesses), err
}

func parseCores(text string) (float64, error) {
	cores, err := strconv.ParseFloat(text, 64)
	if math.IsNaN(cores) {
		return 0, strconv.ErrSyntax
	}
	return cores, err
}

func plainNumber[N int64 | float64](n N) string { return fmt.Sprint(n) }

func parseDays(text string) (time.Duration, error) {
	days, inDays := strings.CutSuffix(text, "d")
	if !inDays {
		return time.ParseDuration(text)
	}
	n, err := strconv.ParseUint(days, 10, 16)
	return time.Duration(n) * 24 * time.Hour, err
}

func printDays(d time.Duration) string {
	if day := 24 * time.Hour; d%day == 0 {
		return fmt.Sprintf("%dd", d/day)
	}
	return d.String()
}

// imagePatterns is a flag that holds images' names with *, set apart by commas.
type imagePatterns struct {
	list *[]string
	// given is set once the default has been replaced.
	given bool
}

var imagePattern = regexp.MustCompile(`^[\w*][\w*.:/@-]*$`)

func (p *imagePatterns) Set(text string) error {
	if !p.given {
		*p.list, p.given = []string{}, true
	}
	for word := range strings.FieldsSeq(strings.ReplaceAll(text, ",", " ")) {
		if !imagePattern.MatchString(word) {
			return fmt.Errorf("%q is not an image's name, in which only * stands for other text", word)
		}
		if word != "none" {
			*p.list = append(*p.list, word)
		}
	}
	return nil
}

func (p *imagePatterns) String() string { return strings.Join(*p.list, ",") }

func (*imagePatterns) Type() string { return "list of images' names" }
