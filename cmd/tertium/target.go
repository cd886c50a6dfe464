package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/mattn/go-shellwords"
	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/targets"
)

// commandLineInstallation keeps these containers apart from those of a platform
// on the same Docker engine.
const commandLineInstallation = "command-line"

const dsnHelp = `

DSN is one of:
  postgres://, mysql://, firebird:// or oracle://, then USER:PASSWORD@HOST:PORT/DATABASE
  a jdbc: URL of one of those
  host=HOST user=USER password=PASSWORD     as libpq takes it
  USER:PASSWORD@tcp(HOST:PORT)/DATABASE     as Go's MySQL driver takes it
  bridge://HOST:PORT/                       an adapter, for any other system
  bridge:///?command=PATH                   an adapter to run here, without --image
  sqlite::memory:                           the built-in SQLite`

// targetFlags say what fuzz and replay test.
type targetFlags struct {
	image   string
	preset  string
	env     []string
	command string
}

func (f *targetFlags) register(cmd *cobra.Command) {
	cmd.Long += dsnHelp
	flags := cmd.Flags()
	flags.StringVar(&f.image, "image", "", "start the DBMS from the Docker image `REF`, in a sandbox")
	flags.StringVar(&f.preset, "preset", "", "use a preset by `NAME|FILE`; 'tertium targets' lists the names")
	flags.StringArrayVar(&f.env, "env", nil, "with --image, set `NAME=VALUE` in the container; NAME alone passes on yours")
	flags.StringVar(&f.command, "command", "", "with --image, run `COMMAND` in place of the image's or the preset's")
}

// target is a DBMS, and the container to start it in if spec names an image.
type target struct {
	dsn    targets.DSN
	preset targets.Preset
	spec   sandbox.Spec
}

func (f *targetFlags) resolve(cmd *cobra.Command, dsn string) (target, error) {
	var t target
	var err error
	if t.dsn, err = targets.ParseDSN(dsn); err != nil {
		return t, err
	}
	if f.preset != "" {
		if t.preset, err = targets.LoadPreset(f.preset); err != nil {
			return t, err
		}
	}
	switch {
	case f.image == "" && cmd.Flags().Changed("image"):
		// A script's unset variable must not send the run to whatever listens on this host.
		return t, usageError(cmd, "--image is empty")
	case f.image == "" && (len(f.env) > 0 || f.command != ""):
		return t, usageError(cmd, "--env and --command need --image")
	case f.image == "":
		return t, nil
	case t.dsn.BuiltIn():
		return t, usageError(cmd, "sqlite::memory: is built in, and would not test the image: give the address of the DBMS in it")
	}
	t.spec = sandbox.Spec{Image: f.image, Command: t.preset.Command}
	if t.spec.Env, err = mergeEnv(t.preset.Env, f.env); err != nil {
		return t, err
	}
	if f.command != "" {
		t.spec.Command, err = splitCommand(f.command)
	}
	return t, err
}

// mergeEnv lets the flags override the preset. Its errors repeat no entry, since
// any could be a password.
func mergeEnv(preset, flags []string) ([]string, error) {
	env := slices.Clone(preset)
	for i, entry := range flags {
		name, value, hasValue := strings.Cut(entry, "=")
		if !hasValue {
			value, hasValue = os.LookupEnv(name)
		}
		if name == "" || !hasValue {
			return nil, fmt.Errorf("--env number %d is neither NAME=VALUE nor the name of a variable that is set", i+1)
		}
		env = slices.DeleteFunc(env, func(old string) bool { return strings.HasPrefix(old, name+"=") })
		env = append(env, name+"="+value)
	}
	return env, nil
}

func splitCommand(command string) ([]string, error) {
	parser := &shellwords.Parser{}
	words, err := parser.Parse(command)
	if err != nil {
		return nil, fmt.Errorf("--command has an unclosed quote or a bracket outside quotes: %w", err)
	}
	// The parser stops at the first sign that only a shell could act on.
	if parser.Position >= 0 {
		return nil, errors.New(`--command runs without a shell: for ; | & < and >, write sh -c '...'`)
	}
	return words, nil
}

func (t target) String() string {
	if t.spec.Image == "" {
		return plainLine(t.dsn.String())
	}
	return plainLine(hidePasswords(t.dsn.String()+" in "+t.spec.Image, os.Args))
}

func (t target) task() agent.Task {
	return agent.Task{DSN: t.dsn.Reveal(), Preset: t.preset}
}

func (t target) run(ctx context.Context, task agent.Task, onEvent func(agent.Event) error) error {
	// Ctrl-C also ends the reader in "tertium fuzz | tee". The next line printed must
	// not end this process before it has cleaned up.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	if t.spec.Image == "" {
		return agent.Run(ctx, task, onEvent)
	}
	engine, err := sandbox.Connect(ctx)
	if err != nil {
		return err
	}
	defer engine.Close()
	engine.Installation = commandLineInstallation
	// What a killed run left is worth removing, but is no reason not to test.
	_, _ = engine.Sweep(ctx)
	return engine.Run(ctx, t.spec, task, onEvent)
}

func restartText(restart agent.Restart) string {
	switch {
	case restart.Hung:
		return "The DBMS stopped answering: restarting it"
	case restart.Death.Starved():
		return "The DBMS " + agent.Starvation(restart.Death) + ": restarting it"
	}
	return fmt.Sprintf("The DBMS exited with code %d: restarting it", restart.Death.ExitCode)
}
