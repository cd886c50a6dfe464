package embedded

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/google/renameio/v2"
)

// KeyFile is the path of the secret keys in a data folder.
func KeyFile(dir string) string { return filepath.Join(dir, "key") }

// UpdateKeyFile replaces the key file by what change makes of its text, which is empty if there
// is no file. It is atomic and on disk when it returns, and processes take turns at it.
func UpdateKeyFile(dir string, change func(text string) string) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("save the secret key: %w", err)
		}
	}()
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	if err := syscall.Flock(int(folder.Fd()), syscall.LOCK_EX); err != nil {
		return err
	}
	old, err := os.ReadFile(KeyFile(dir))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	file, err := renameio.NewPendingFile(KeyFile(dir), renameio.WithTempDir(dir), renameio.WithStaticPermissions(0o600))
	if err != nil {
		return err
	}
	defer func() { _ = file.Cleanup() }()
	if _, err := file.WriteString(change(string(old))); err != nil {
		return err
	}
	// Root may do this for a serve that runs as another user, who must still read the file.
	if password, err := os.Stat(filepath.Join(dir, "password")); err == nil && os.Geteuid() == 0 {
		if owner, ok := password.Sys().(*syscall.Stat_t); ok {
			if err := file.Chown(int(owner.Uid), int(owner.Gid)); err != nil {
				return err
			}
		}
	}
	if err := file.CloseAtomicallyReplace(); err != nil {
		return err
	}
	return folder.Sync()
}
