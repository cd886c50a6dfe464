package dbtest

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

func TestMain(m *testing.M) { Main(m) }

func TestServerEndsWithAPanickingProcess(t *testing.T) {
	const variable = "DBTEST_PANIC"
	if os.Getenv(variable) != "" {
		Postgres(t)
		// A paused server is the hardest to end.
		paused := PrivateMariaDB(t)
		paused.Pause()
		fmt.Println(sharedPostgres.server.dir, sharedPostgres.server.pid, paused.dir, paused.pid)
		go panic("no clean-up runs")
		select {}
	}
	for _, program := range []string{"initdb", "mariadbd"} {
		if _, err := find(program); err != nil {
			Missing(t, program)
		}
	}
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), variable+"=1")
	output, err := child.Output()
	fields := strings.Fields(string(output))
	if err == nil || len(fields) != 4 {
		t.Fatalf("the child printed %q, error %v", output, err)
	}
	gone := func(dir, pid string) bool {
		_, err := os.Stat(dir)
		// A zombie has no command line.
		command, _ := os.ReadFile("/proc/" + pid + "/cmdline")
		return errors.Is(err, fs.ErrNotExist) && len(command) == 0
	}
	for deadline := time.Now().Add(30 * time.Second); !gone(fields[0], fields[1]) || !gone(fields[2], fields[3]); {
		if time.Now().After(deadline) {
			t.Fatalf("one of these is left: %q", fields)
		}
		time.Sleep(50 * time.Millisecond)
	}
}
