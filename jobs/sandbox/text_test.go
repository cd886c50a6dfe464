package sandbox

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/jobs/agent"
)

func TestScrub(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ dsn, env, text, want string }{
		{"mysql://root:s%40crets!@localhost/", "", "as s@crets! or s%40crets!", "as *** or ***"},
		{"mysql://root:a@b/c#d@localhost/", "", "with a@b/c#d.", "with ***."},
		{"postgres://localhost/db?password=opensesame", "", "xopensesamex", "x***x"},
		{"postgres://sa:sa@localhost/", "", "sa: message in sa_main", "***: message in sa_main"},
		{"mysql://root@localhost:3306/", "ALLOW_EMPTY_PASSWORD=1", "root 1 3306", "root 1 3306"},
		{"", "API_TOKEN=abc", "a\x00bc", "***"},
		{"", "DB_NAME=abc", "\x1b[1;31mabc\x1b[0m\r\n\x07\u202e\t\xff", "abc\n\t\uFFFD"},
		{"", "", strings.Repeat("é", 21), strings.Repeat("é", 20)},
	} {
		if got := newScrubber(agent.Task{DSN: c.dsn}, []string{c.env}).text(c.text, 41); got != c.want {
			t.Errorf("%q became %q, want %q", c.text, got, c.want)
		}
	}
}

func TestTailKeepsTheLastWholeLines(t *testing.T) {
	t.Parallel()
	var log tail
	for i := range 10_000 {
		fmt.Fprintf(&log, "line %d\n", i)
	}
	if got := log.String(); len(got) > maxLog || !strings.HasPrefix(got, "line ") || !strings.HasSuffix(got, "line 9999\n") {
		t.Errorf("kept %d bytes, from %.20q", len(got), got)
	}
	fmt.Fprintln(&log, strings.Repeat("x", 2*maxLog)+"end")
	if got := log.String(); len(got) > maxLog || !strings.HasSuffix(got, "xend\n") {
		t.Errorf("kept %d bytes of one long line", len(got))
	}
}
