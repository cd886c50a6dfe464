package deploy_test

import (
	"crypto/sha256"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestAReleaseArchiveRuns(t *testing.T) {
	dir := t.TempDir()
	run(t, exec.Command("./dist.sh", dir, "v1.2.3", runtime.GOOS+"/"+runtime.GOARCH))
	name := "tertium_v1.2.3_" + runtime.GOOS + "_" + runtime.GOARCH
	archive := filepath.Join(dir, name+".tar.gz")
	want := fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256([]byte(read(t, archive))), name)
	if got := read(t, filepath.Join(dir, "SHA256SUMS")); got != want {
		t.Errorf("SHA256SUMS is %q, want %q", got, want)
	}

	run(t, exec.Command("tar", "-C", dir, "-xzf", archive))
	for _, file := range []string{
		"LICENSE", "README.md", "docs/deploy.md", "deploy/compose.yaml", "deploy/env.example", "deploy/nginx.conf",
		"deploy/systemd/tertium-.service.d/hardening.conf", "completions/tertium.bash", "completions/_tertium", "completions/tertium.fish",
	} {
		if read(t, filepath.Join(dir, name, file)) == "" {
			t.Errorf("%s is empty", file)
		}
	}
	if got := run(t, exec.Command(filepath.Join(dir, name, "tertium"), "version")); !strings.HasPrefix(got, "tertium v1.2.3 (") {
		t.Errorf("the version is %q", got)
	}
}

func TestDistNamesAMistake(t *testing.T) {
	for want, args := range map[string][]string{"is no platform": {"v1", "windows"}, "must be letters": {"v1/2"}, "usage": nil} {
		output, err := exec.Command("./dist.sh", append([]string{t.TempDir()}, args...)...).CombinedOutput()
		if err == nil || !strings.Contains(string(output), want) {
			t.Errorf("%v: %v, %s", args, err, output)
		}
	}
}
