// Package pgtool finds PostgreSQL's programs, and runs its clients on a database.
package pgtool

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"
)

// usualPlaces are where packages put the binaries, which are rarely on PATH.
var usualPlaces = []string{
	"/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin", "/usr/libexec/postgresql*", "/usr/local/pgsql/bin",
	"/opt/homebrew/opt/postgresql*/bin", "/usr/local/opt/postgresql*/bin",
	"/Applications/Postgres.app/Contents/Versions/*/bin",
}

var majorVersion = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// Folders lists where a program may be: in only or, if that is empty, on PATH and in the usual places.
func Folders(only, program string) []string {
	if only != "" {
		return []string{only}
	}
	var dirs []string
	if path, err := exec.LookPath(program); err == nil {
		dirs = append(dirs, filepath.Dir(path))
	}
	for _, pattern := range usualPlaces {
		matches, _ := filepath.Glob(pattern) // only a malformed pattern is an error
		dirs = append(dirs, matches...)
	}
	return dirs
}

// Version returns the major version of the program at path, or zero if there is none.
func Version(path string) int {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	output, err := exec.CommandContext(ctx, path, "--version").Output()
	match := majorVersion.FindSubmatch(output)
	if err != nil || match == nil {
		return 0
	}
	version, _ := strconv.Atoi(string(match[1]))
	return version
}

// Client is an installed program such as pg_dump.
type Client struct {
	Path    string
	Version int
}

// Find returns the oldest installed client of at least a major version, since what an older one
// writes is read more widely.
func Find(only, program string, least int) (Client, error) {
	var best Client
	newest := 0
	for _, dir := range Folders(only, program) {
		path, err := filepath.Abs(filepath.Join(dir, program))
		if err != nil {
			return Client{}, err
		}
		version := Version(path)
		newest = max(newest, version)
		if version > 0 && version >= least && (best.Path == "" || version < best.Version) {
			best = Client{path, version}
		}
	}
	advice := fmt.Sprintf("install version %d or later (on Debian: apt-get install postgresql-client), or name its folder with --postgres-bin", least)
	switch {
	case best.Path != "":
		return best, nil
	case newest == 0:
		return Client{}, fmt.Errorf("%s was not found: %s", program, advice)
	}
	return Client{}, fmt.Errorf("%s is of PostgreSQL %d, which is too old: %s", program, newest, advice)
}
