package embedded

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"
)

// oldestVersion is the first that has gen_random_uuid built in.
const oldestVersion = 13

// usualPlaces are where packages put the server's binaries, which are rarely on PATH.
var usualPlaces = []string{
	"/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin", "/usr/libexec/postgresql*", "/usr/local/pgsql/bin",
	"/opt/homebrew/opt/postgresql*/bin", "/usr/local/opt/postgresql*/bin",
	"/Applications/Postgres.app/Contents/Versions/*/bin",
}

var majorVersion = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// findBinaries returns the folder of the wanted major version or, for zero, of the newest.
func findBinaries(only string, want int) (string, error) {
	best, newest := "", 0
	for _, dir := range candidates(only) {
		version := versionIn(dir)
		if version > newest && (want == 0 && version >= oldestVersion || version == want) {
			best, newest = dir, version
		}
	}
	where := "installed"
	if only != "" {
		where = "in " + only
	}
	switch {
	case best != "":
		return filepath.Abs(best)
	case want != 0:
		return "", fmt.Errorf("the data folder was made by PostgreSQL %d, which is not %s: "+
			"install it, or name its folder with --postgres-bin", want, where)
	default:
		return "", errors.New("no PostgreSQL server is " + where + ": install version " + strconv.Itoa(oldestVersion) +
			" or later (on Debian: apt-get install postgresql), or pass --database-url")
	}
}

func candidates(only string) []string {
	if only != "" {
		return []string{only}
	}
	var dirs []string
	if path, err := exec.LookPath("postgres"); err == nil {
		dirs = append(dirs, filepath.Dir(path))
	}
	for _, pattern := range usualPlaces {
		matches, _ := filepath.Glob(pattern) // only a malformed pattern is an error
		dirs = append(dirs, matches...)
	}
	return dirs
}

// versionIn returns the major version of the server in dir, or zero if there is none.
func versionIn(dir string) int {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return 0
	}
	if _, err := exec.LookPath(filepath.Join(dir, "initdb")); err != nil {
		return 0
	}
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	output, err := exec.CommandContext(ctx, filepath.Join(dir, "postgres"), "--version").Output()
	match := majorVersion.FindSubmatch(output)
	if err != nil || match == nil {
		return 0
	}
	version, _ := strconv.Atoi(string(match[1]))
	return version
}
