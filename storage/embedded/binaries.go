package embedded

import (
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"

	"github.com/tertium-db/tertium/storage/internal/pgtool"
)

// oldestVersion is the first that has gen_random_uuid built in.
const oldestVersion = 13

// findBinaries returns the folder of the wanted major version or, for zero, of the newest.
func findBinaries(only string, want int) (string, error) {
	best, newest := "", 0
	for _, dir := range pgtool.Folders(only, "postgres") {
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

// versionIn returns the major version of the server in dir, or zero if there is none.
func versionIn(dir string) int {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return 0
	}
	if _, err := exec.LookPath(filepath.Join(dir, "initdb")); err != nil {
		return 0
	}
	return pgtool.Version(filepath.Join(dir, "postgres"))
}
