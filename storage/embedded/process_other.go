//go:build !linux

package embedded

import (
	"os"
	"path/filepath"
	"syscall"
)

// path names a file under home for a program that spawn starts.
func (c *cluster) path(name string) string { return filepath.Join(c.home, name) }

// stopWithParent can do nothing here: the next start stops a server that was left.
func stopWithParent(*syscall.SysProcAttr) {}

// serves trusts the server's own pid file, since its lock is still held.
func serves(int, *os.File) bool { return true }
