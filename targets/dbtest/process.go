package dbtest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

// watchdogScript waits for the end of its input, which comes even if the test
// process panics or is killed. The last line names the processes to end.
const watchdogScript = `
while read -r line; do pids=$line; done
if [ -n "$pids" ]; then
	kill "-$2" $pids
	kill -CONT $pids
	for attempt in 1 2 3 4 5 6 7 8 9 10; do
		kill -0 $pids || break
		sleep 0.2
	done
fi
rm -rf "$1" || { sleep 5; rm -rf "$1"; }
`

// watchdog is a process that outlives the tests just long enough to end a
// server and remove its folder.
type watchdog struct {
	cmd   *exec.Cmd
	input io.WriteCloser
}

func startWatchdog(dir string, quit syscall.Signal) (*watchdog, error) {
	cmd := exec.CommandContext(context.Background(), "sh", "-c", watchdogScript, "dbtest-watchdog", dir, strconv.Itoa(int(quit)))
	// A group of its own keeps Ctrl-C from reaching it.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	input, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	return &watchdog{cmd: cmd, input: input}, cmd.Start()
}

func (w *watchdog) watch(pids ...int) {
	_, _ = fmt.Fprintln(w.input, strings.Trim(fmt.Sprint(pids), "[]"))
}

func (w *watchdog) finish() {
	_ = w.input.Close()
	_ = w.cmd.Wait()
}

// family returns a process and its children. A process group would not do:
// each child of PostgreSQL starts a session of its own.
func family(parent int) []int {
	pids := []int{parent}
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range paths {
		stat, _ := os.ReadFile(filepath.Clean(path))
		// The line reads "pid (name) state ppid ...".
		fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
		if len(fields) < 2 || fields[1] != strconv.Itoa(parent) {
			continue
		}
		if pid, err := strconv.Atoi(filepath.Base(filepath.Dir(path))); err == nil {
			pids = append(pids, pid)
		}
	}
	return pids
}

// unprivileged returns who runs a server in place of root, whom servers refuse.
func unprivileged() (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	entry, err := user.Lookup("nobody")
	if err != nil {
		return nil, err
	}
	uid, uidErr := strconv.ParseUint(entry.Uid, 10, 32)
	gid, gidErr := strconv.ParseUint(entry.Gid, 10, 32)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, errors.Join(uidErr, gidErr)
}
