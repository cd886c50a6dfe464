package embedded

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

// ErrNotRunning means that no process uses the data folder, so that Start may.
var ErrNotRunning = errors.New("no server runs in the data folder")

// Attach returns the connection string of the server that another process runs in a data folder.
func Attach(dir string) (string, error) {
	lock, err := os.Open(filepath.Join(dir, "lock"))
	if errors.Is(err, os.ErrNotExist) {
		return "", ErrNotRunning
	}
	if err != nil {
		return "", fmt.Errorf("open the data folder: %w", err)
	}
	defer lock.Close()
	if err := tryLock(lock); !errors.Is(err, syscall.EWOULDBLOCK) {
		return "", errors.Join(ErrNotRunning, err)
	}
	var s Server
	if s.password, err = loadPassword(dir, true); err != nil {
		return "", err
	}
	// The port is on the file's fourth line.
	pid, _ := os.ReadFile(filepath.Join(dir, "postgres", pidFile))
	if lines := strings.Split(string(pid), "\n"); len(lines) > 3 {
		s.port, _ = strconv.Atoi(lines[3])
	}
	if s.port == 0 {
		return "", fmt.Errorf("the database in %s is starting or stopping: try again", dir)
	}
	return s.URL(), nil
}
