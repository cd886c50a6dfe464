package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/google/renameio/v2"

	"github.com/tertium-db/tertium/fuzz"
)

// bugFolder holds one reproducer for each bug of a run. It is made with the first.
type bugFolder struct {
	dir        string
	found      []*savedBug
	lastNumber int
}

type savedBug struct {
	fuzz.Bug

	// path is empty if the reproducer could not be written.
	path string
}

func newBugFolder(dir string) (*bugFolder, error) {
	nearest := filepath.Clean(dir)
	for nearest != filepath.Dir(nearest) {
		if _, err := os.Lstat(nearest); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		nearest = filepath.Dir(nearest)
	}
	return &bugFolder{dir: dir}, checkWritable(dir, nearest)
}

// keep writes a new bug's reproducer, or replaces that of a bug seen before.
func (b *bugFolder) keep(bug fuzz.Bug) (saved *savedBug, isNew bool, err error) {
	i := slices.IndexFunc(b.found, func(s *savedBug) bool { return s.Key == bug.Key })
	if isNew = i < 0; isNew {
		i = len(b.found)
		b.found = append(b.found, &savedBug{})
	}
	saved = b.found[i]
	changed := saved.Reproducer != bug.Reproducer
	saved.Bug = bug
	if saved.path == "" {
		if saved.path, err = b.claimName(); err != nil {
			return saved, isNew, err
		}
		changed = true
	}
	if changed {
		err = replaceFile(saved.path, []byte(bug.Reproducer))
	}
	return saved, isNew, err
}

// claimName creates the next free file, so that it takes neither an earlier run's
// nor that of another run into the same folder.
func (b *bugFolder) claimName() (string, error) {
	if err := os.MkdirAll(b.dir, 0o777); err != nil {
		return "", err
	}
	for {
		b.lastNumber++
		path := filepath.Join(b.dir, fmt.Sprintf("%04d.sql", b.lastNumber))
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil {
			return path, file.Close()
		}
		if !errors.Is(err, fs.ErrExist) {
			return "", err
		}
	}
}

// replaceFile leaves the old content or the new, however the process ends.
func replaceFile(path string, data []byte) error {
	return renameio.WriteFile(path, data, 0o666, renameio.WithTempDir(filepath.Dir(path)))
}

// replaceablePath returns where replaceFile can write a file: behind a link, if it is one.
func replaceablePath(path string) (string, error) {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return "", fmt.Errorf("cannot write %s: not a regular file", path)
	}
	return path, checkWritable(path, filepath.Dir(path))
}

// checkWritable tries it, since permission bits don't tell for root or for a
// read-only mount.
func checkWritable(path, dir string) error {
	probe, err := os.CreateTemp(dir, ".tertium-*")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, withoutPath(err))
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// withoutPath is for a message that names the file already.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

func samePath(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return os.SameFile(infoA, infoB)
	}
	return filepath.Clean(a) == filepath.Clean(b)
}

// sqlLog is the file of --log-sql. Nil keeps nothing.
type sqlLog struct{ file *os.File }

// openSQLLog leaves an earlier log as it is until the search begins.
func openSQLLog(path string) (*sqlLog, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, withoutPath(err))
	}
	return &sqlLog{file}, nil
}

func (l *sqlLog) begin() error {
	if l == nil {
		return nil
	}
	if info, err := l.file.Stat(); err != nil || !info.Mode().IsRegular() {
		return err
	}
	return l.file.Truncate(0)
}

func (l *sqlLog) write(sql []byte) error {
	if l == nil {
		return nil
	}
	if _, err := l.file.Write(sql); err != nil {
		return fmt.Errorf("--log-sql: %w", err)
	}
	return nil
}

func (l *sqlLog) close() error {
	if l == nil {
		return nil
	}
	return l.file.Close()
}
