package main

import (
	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/jobs"
)

// sandboxFlags confine the teams' images.
type sandboxFlags struct {
	sandbox jobs.SandboxConfig
}

func (f *sandboxFlags) registerSandbox(*cobra.Command) {}
