package embedded

import (
	"fmt"
	"os"
	"path/filepath"
	"syscall"
)

// path names a file under home for a program that spawn starts. An account that
// root switched to may be barred from the folders above home, as from /root, so
// it goes through the descriptor that it inherited.
func (c *cluster) path(name string) string {
	if c.account != nil {
		return "/proc/self/fd/3/" + name
	}
	return filepath.Join(c.home, name)
}

func stopWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGINT }

// serves reports whether a process is one that spawn gave this home.
func serves(pid int, home *os.File) bool {
	theirs, err := os.Stat(fmt.Sprintf("/proc/%d/fd/3", pid))
	if err != nil {
		return false
	}
	ours, err := home.Stat()
	return err == nil && os.SameFile(ours, theirs)
}
