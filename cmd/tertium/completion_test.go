package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/creack/pty"
)

func TestCompletionOffersValues(t *testing.T) {
	t.Parallel()
	// The last word is cobra's directive: 0 for files, 4 for none, 6 for no space either, 8 for extensions, 16 for folders.
	for line, want := range map[string]string{
		"fuzz --preset maria":          "mariadb :4",
		"replay --preset ./":           ":0",
		"fuzz --oracle tlp-where,nore": "tlp-where,norec :4",
		"fuzz --oracle norec,nore":     ":4",
		"fuzz my":                      "mysql:// :6",
		"fuzz sq":                      "sqlite::memory: :6",
		"replay sqlite::memory: ":      "sql :8",
		"fuzz --dialect ":              ":0",
		"fuzz --seed ":                 ":4",
		"serve --data-dir ":            ":16",
		"worker --log-format ":         "text json :4",
		"worker ":                      ":4",
		"dialect diff ":                ":0",
	} {
		run := tertium(t, slices.Concat([]string{"__complete"}, strings.Split(line, " "))...).exits(exitClean)
		if got := strings.Join(strings.Fields(run.stdout.String()), " "); got != want {
			t.Errorf("%q: got %q, want %q", line, got, want)
		}
	}
	tertium(t, "completion", "csh").exits(exitFailed, "bash, zsh, fish")
}

func TestTabCompletesInEachShell(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		shell []string
		load  string
	}{
		{[]string{"bash", "--norc"}, "source /usr/share/bash-completion/bash_completion; source <(tertium completion bash)"},
		{[]string{"zsh", "-f"}, "autoload compinit; compinit -u -D; source <(tertium completion zsh)"},
		{[]string{"fish", "--no-config"}, "tertium completion fish | source"},
	} {
		t.Run(test.shell[0], func(t *testing.T) {
			if _, err := exec.LookPath(test.shell[0]); err != nil && os.Getenv("CI") == "" {
				t.Skip(err)
			}
			run := tertium(t)
			run.must(os.Symlink(run.Path, filepath.Join(run.Dir, "tertium")))
			shell := exec.CommandContext(t.Context(), test.shell[0], test.shell[1:]...)
			shell.Env = []string{"PATH=" + run.Dir + ":" + os.Getenv("PATH"), "HOME=" + run.Dir, "TERM=dumb"}
			terminal, err := pty.StartWithSize(shell, &pty.Winsize{Rows: 24, Cols: 200})
			run.must(err)
			t.Cleanup(func() {
				_ = shell.Wait() // reports the kill
				_ = terminal.Close()
			})
			go func() { _, _ = terminal.WriteTo(&run.stdout) }()
			run.Process = shell.Process

			_, err = terminal.WriteString(test.load + "; printf 'load%s\\n' ed\n")
			run.must(err)
			run.awaitOutput("loaded")
			_, err = terminal.WriteString("tertium fuz\t --preset cockr\t")
			run.must(err)
			run.awaitOutput("oach")
		})
	}
}
