package agent

import (
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestDiskUsageCountsEachFileOnce(t *testing.T) {
	t.Parallel()
	dir, outside, content := t.TempDir(), t.TempDir(), make([]byte, 1<<20)
	_, _ = rand.Read(content)
	in := func(name string) string { return filepath.Join(dir, name) }
	err := errors.Join(
		os.MkdirAll(in("a/b"), 0o700), os.WriteFile(in("a/b/file"), content, 0o600), os.Link(in("a/b/file"), in("again")),
		os.WriteFile(filepath.Join(outside, "file"), content, 0o600), os.Symlink(outside, in("out")),
		os.WriteFile(in("sparse"), nil, 0o600), os.Truncate(in("sparse"), 8<<20),
	)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := diskUsage(dir); err != nil || got < 1<<20 || got > 1<<20+100<<10 {
		t.Errorf("got %d and %v, want a little over 1 MiB", got, err)
	}
}
