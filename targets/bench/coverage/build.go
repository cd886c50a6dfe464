package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
)

const (
	amalgamation = "sqlite3-binding.c"
	// The files of a finished build.
	programFile = "replay"
	notesFile   = "sqlite.gcno"
	objectFile  = "object" // holds the name under which the program writes SQLite's counts

	buildTags = "sqlite_math_functions"
	gcovFlags = "-O0 --coverage"
	// The driver's own -D flags come after ours, so only a header can undo them.
	header = "#undef SQLITE_ENABLE_FTS3\n#undef SQLITE_ENABLE_FTS3_PARENTHESIS\n#undef SQLITE_ENABLE_RTREE\n"
)

// build returns the folder of the instrumented program, and builds it if the cache lacks it.
func build(ctx context.Context) (string, error) {
	module := moduleFolder()
	dir, err := cacheFolder(ctx, module)
	if err != nil {
		return "", err
	}
	if _, err := os.Stat(dir); err == nil {
		return dir, nil
	}
	fmt.Fprintln(os.Stderr, "Building SQLite with gcov's flags into", dir)
	if err := os.MkdirAll(filepath.Dir(dir), 0o750); err != nil {
		return "", err
	}
	draft, err := os.MkdirTemp(filepath.Dir(dir), "draft-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(draft)
	if err := compile(ctx, module, draft); err != nil {
		return "", err
	}
	if err := os.Rename(draft, dir); err != nil && !errors.Is(err, os.ErrExist) {
		return "", err
	}
	return dir, nil
}

// cacheFolder is named for everything that the build depends on.
func cacheFolder(ctx context.Context, module string) (string, error) {
	inputs, err := exec.CommandContext(ctx, "gcc", "--version").Output()
	if err != nil {
		return "", fmt.Errorf("install gcc: %w", err)
	}
	for _, name := range []string{"go.sum", "replay/main.go"} {
		text, err := os.ReadFile(filepath.Join(module, name))
		if err != nil {
			return "", fmt.Errorf("run this command from its source, without -trimpath: %w", err)
		}
		inputs = append(inputs, text...)
	}
	cache, err := os.UserCacheDir()
	sum := sha256.Sum256(append(inputs, buildTags+gcovFlags+header...))
	return filepath.Join(cache, "tertium", "coverage", fmt.Sprintf("%x", sum[:8])), err
}

func compile(ctx context.Context, module, dir string) error {
	work, err := os.MkdirTemp("", "coverage-build-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	// The header's path is new each time, which keeps Go from taking the object from its
	// cache: gcc's notes are not kept there.
	include := filepath.Join(work, "options.h")
	if err := os.WriteFile(include, []byte(header), 0o600); err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, "go", "build", "-work", "-buildvcs=false", "-tags", buildTags, "-o", filepath.Join(dir, programFile), "./replay")
	cmd.Dir = module
	cmd.Env = append(cmd.Environ(), "CGO_ENABLED=1", "CC=gcc", "GOTMPDIR="+work,
		"CGO_CFLAGS="+gcovFlags+" -include "+include, "CGO_LDFLAGS=--coverage")
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w:\n%s", err, output)
	}
	return keepNotes(work, dir)
}

// keepNotes copies the amalgamation's notes. Go numbers its objects, so they are known by their size.
func keepNotes(work, dir string) error {
	paths, _ := filepath.Glob(filepath.Join(work, "go-build*", "*", "*.gcno"))
	var largest []byte
	object := ""
	for _, path := range paths {
		notes, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if len(notes) > len(largest) {
			largest, object = notes, path[:len(path)-len(".gcno")]
		}
	}
	if object == "" {
		return errors.New("gcc wrote no notes for gcov")
	}
	return errors.Join(
		os.WriteFile(filepath.Join(dir, notesFile), largest, 0o600),
		os.WriteFile(filepath.Join(dir, objectFile), []byte(object), 0o600))
}

func moduleFolder() string {
	_, self, _, _ := runtime.Caller(0)
	return filepath.Dir(self)
}
