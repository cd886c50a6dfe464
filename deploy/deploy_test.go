// Package deploy_test runs the files in this folder with the programs that they are written for.
package deploy_test

import (
	"flag"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

var (
	withCompose = flag.Bool("compose", false, "run compose.yaml on the images of 'make compose-images'")
	withHost    = flag.Bool("host", false, "check the files for systemd and nginx, which must be installed")
)

func onlyIf(t *testing.T, asked bool, target string) {
	t.Helper()
	if !asked {
		t.Skipf("'make %s' runs this", target)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// run returns the standard output of a command that must succeed.
func run(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%.4000s%s", cmd, err, output, &stderr)
	}
	return string(output)
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return string(data)
}

func write(t *testing.T, path, content string) {
	t.Helper()
	check(t, os.WriteFile(path, []byte(content), 0o600))
}

func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(5 * time.Minute); !holds(); time.Sleep(time.Second) {
		if time.Now().After(deadline) {
			t.Fatal("still waiting for " + what)
		}
	}
}

func freePort(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer listener.Close()
	return strings.TrimPrefix(listener.Addr().String(), "127.0.0.1:")
}
