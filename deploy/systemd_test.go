package deploy_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestUnitsAreValidAndHardened(t *testing.T) {
	onlyIf(t, *withHost, "test-deploy")
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("systemd")))
	for _, name := range []string{"tertium-web.service", "tertium-worker.service", "tertium-backup.service", "tertium-backup.timer"} {
		// verify wants the program installed.
		path := filepath.Join(dir, name)
		unit := strings.ReplaceAll(read(t, path), "/usr/local/bin/tertium", "/bin/true")
		write(t, path, unit)
		check(t, os.Chmod(path, 0o644))
		// It only warns of a setting that it does not know.
		if output, err := exec.Command("systemd-analyze", "verify", path).CombinedOutput(); err != nil || len(output) > 0 {
			t.Errorf("%s: %v\n%s", name, err, output)
		}
		if filepath.Ext(name) == ".service" {
			run(t, exec.Command("systemd-analyze", "security", "--offline=true", "--threshold=20", path))
		}
		if strings.Contains(unit, "Groups=docker") != (name == "tertium-worker.service") {
			t.Errorf("%s: the worker, and only it, belongs in Docker's group", name)
		}
	}
}
