package reproducer

import (
	"errors"
	"regexp"
	"strings"

	"github.com/tertium-db/tertium/fuzz/dbms"
)

// ErrStarved means that the DBMS refused a statement for want of memory, disk or processes.
// That shows neither a bug nor its absence.
var ErrStarved = errors.New("the DBMS is short of memory, disk or processes")

// shortage matches the words of operating systems and runtimes, which a DBMS passes on.
var shortage = regexp.MustCompile(`no space left on device|disk quota exceeded|disk (is )?full|` +
	`out ?of ?memory|cannot allocate memory|bad_alloc|` +
	`resource temporarily unavailable|(can't|cannot|could not|unable to) (fork|create (a )?(new )?(native )?thread)`)

func starved(err *dbms.Error) bool {
	switch err.Code {
	case "53000", "53100", "53200", "HY001": // insufficient resources, disk full, out of memory, allocation error
		return true
	}
	// A quoted value may say anything.
	lower := strings.ToLower(err.Message)
	return shortage.MatchString(lower) && shortage.MatchString(quoted.ReplaceAllString(lower, "_"))
}

var quoted = regexp.MustCompile(`\B'[^']*'`)
