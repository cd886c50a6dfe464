// Patch writes SQLite's amalgamation, with the faults planted, into the working directory.
package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/tertium-db/tertium/targets/planted/internal/fault"
)

// module ships the amalgamation. go.mod fixes its version, and go.sum its content.
const module = "github.com/mattn/go-sqlite3"

func main() {
	if err := patch(); err != nil {
		fmt.Fprintln(os.Stderr, "patch:", err)
		os.Exit(1)
	}
}

func patch() error {
	download := exec.Command("go", "mod", "download", "-json", module)
	download.Stderr = os.Stderr
	answer, err := download.Output()
	if err != nil {
		return fmt.Errorf("download %s: %w\n%s", module, err, answer)
	}
	var found struct{ Dir string }
	if err := json.Unmarshal(answer, &found); err != nil {
		return fmt.Errorf("locate %s: %w", module, err)
	}
	header, err := os.ReadFile(filepath.Join(found.Dir, "sqlite3-binding.h"))
	if err != nil {
		return err
	}
	source, err := os.ReadFile(filepath.Join(found.Dir, "sqlite3-binding.c"))
	if err != nil {
		return err
	}
	faults, err := fault.All()
	if err != nil {
		return err
	}
	planted, err := fault.Plant(string(source), faults)
	if err != nil {
		return err
	}
	if err := os.WriteFile("sqlite3.h", header, 0o644); err != nil {
		return err
	}
	return os.WriteFile("sqlite3.c", []byte(planted), 0o644)
}
