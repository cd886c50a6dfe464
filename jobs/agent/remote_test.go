package agent_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/agent"
)

// readAll returns a remote agent's events, without its signs of life.
func readAll(remote *agent.Remote) ([]agent.Event, error) {
	var events []agent.Event
	for {
		event, err := remote.Next()
		if errors.Is(err, io.EOF) {
			return events, nil
		}
		if err != nil {
			return events, err
		}
		if event.Ready || event.Fuzz != nil || event.SQL != nil || event.Replay != nil || event.Result != nil || event.Restart != nil {
			events = append(events, event)
		}
	}
}

func TestRemoteDistrustsTheAgent(t *testing.T) {
	t.Parallel()
	search, replay := agent.Task{Fuzz: &fuzz.Options{}}, replayTask(t, sqliteDSN, holds)
	for name, c := range map[string]struct {
		task   agent.Task
		output string
		cause  agent.Cause
		want   string
	}{
		"nothing":           {search, "", agent.Died, "ended before"},
		"no last line":      {search, `{"result":{}}`, agent.Died, "ended before"},
		"text":              {search, "Segmentation fault\n", agent.Died, "malformed"},
		"cut line":          {search, `{"fuzz":{"bug":`, agent.Died, "malformed"},
		"long line":         {search, strings.Repeat(" ", 9<<20), agent.Died, "longer than 8 MB"},
		"no result":         {search, `{"done":true}`, agent.Died, "without an answer"},
		"two results":       {search, "{\"result\":{}}\n{\"result\":{}}", agent.Died, "not running"},
		"endless result":    {search, strings.Repeat("{\"result_bug\":{}}\n", 10_001), agent.Died, "too large"},
		"two events":        {search, `{"ready":true,"fuzz":{"progress":{}}}`, agent.Died, "more than one event"},
		"many objects":      {search, `{"fuzz":{"bug":{"cases":[` + strings.Repeat("{},", 100_000) + `{}]}}}`, agent.Died, "more than 100000 objects"},
		"many cases":        {search, `{"result_bug":{"cases":[` + strings.Repeat("{},", 100) + `{}]}}`, agent.Died, "more than 100 cases"},
		"many features":     {search, `{"fuzz":{"bug":{"features":[` + strings.Repeat(`"",`, 10_000) + `""]}}}`, agent.Died, "more than 10000 features"},
		"long progress":     {search, `{"fuzz":{"progress":{"phase":"` + strings.Repeat("x", 5000) + `"}}}`, agent.Died, "longer than 4 KB"},
		"long log":          {search, `{"sql":"` + strings.Repeat("eHh4", 22_000) + `"}`, agent.Died, "longer than 64 KB"},
		"flood":             {search, strings.Repeat("{\"ready\":true}\n", 50_000), agent.Died, "100 events a second"},
		"unasked log":       {search, `{"sql":"eA=="}`, agent.Died, "unasked"},
		"unasked replay":    {search, `{"replay":{}}`, agent.Died, "out of turn"},
		"skipped replay":    {replay, `{"done":true}`, agent.Died, "without an answer"},
		"index":             {replay, `{"replay":{"index":-1}}`, agent.Died, "out of turn"},
		"unasked bug":       {replay, `{"fuzz":{"bug":{}}}`, agent.Died, "not running"},
		"the host's causes": {replay, `{"failure":{"cause":"no-image","message":"m","log":"forged"}}`, agent.Other, "m"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			remote := agent.Attach(io.Discard, strings.NewReader(c.output), c.task)
			defer remote.Close()
			_, err := readAll(remote)
			if failure := wantFailure(t, err, c.cause, c.want); failure.Log != "" {
				t.Errorf("the agent supplied the log %q", failure.Log)
			}
		})
	}
}

func TestRemoteTakesLargeEvents(t *testing.T) {
	t.Parallel()
	bug := `{"result_bug":{"reproducer":"` + strings.Repeat("x", 3<<20) + "\"}}\n"
	remote := agent.Attach(io.Discard, strings.NewReader(bug+bug+bug+"{\"result\":{}}\n{\"done\":true}\n"), agent.Task{Fuzz: &fuzz.Options{}})
	defer remote.Close()
	events, err := readAll(remote)
	if err != nil || len(events) != 1 || len(events[0].Result.Bugs) != 3 || len(events[0].Result.Bugs[2].Reproducer) != 3<<20 {
		t.Errorf("got %d events and %v, want one result with three whole bugs", len(events), err)
	}
}
