package jobs

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/targets"
)

// site is where a target's DBMS will run. The zero value is a child process, for the built-in SQLite.
type site struct {
	engine *sandbox.Engine
	spec   sandbox.Spec
}

// prepare finds the image on which a target's DBMS will run.
func (w *Worker) prepare(ctx context.Context, team storage.TeamID, target storage.Target, preset targets.Preset, image imageRef) (site, error) {
	host := w.docker.Load()
	if image.name == "" {
		// The built-in SQLite runs a team's SQL too, so it is confined wherever an agent can be.
		if host != nil && (runtime.GOOS == "linux" || host.engine.AgentImage != "") {
			return site{engine: host.engine}, nil
		}
		return site{}, nil
	}
	if host == nil {
		return site{}, errNoDocker
	}
	if host.refusal != nil {
		return site{}, host.refusal
	}
	spec := w.config.Sandbox.limit(containerSpec(target, preset))
	var err error
	spec.Image, err = w.obtain(ctx, host, team, image)
	return site{host.engine, spec}, err
}

func (s site) run(ctx context.Context, task agent.Task, onEvent func(agent.Event) error) error {
	if s.engine == nil {
		// RunLocal refuses any other DBMS than the built-in one.
		return sandbox.RunLocal(ctx, task, onEvent)
	}
	return s.engine.Run(ctx, s.spec, task, onEvent)
}

// suits reports whether this worker should take work on an image now, and not leave it to another.
func (w *Worker) suits(ctx context.Context, image string) (bool, error) {
	if w.draining.Load() {
		return false, nil
	}
	if image == "" {
		return true, nil
	}
	return w.takesImages(ctx)
}

// takesImages holds for a worker that can't run them too if none can, so that the work fails with its cause.
func (w *Worker) takesImages(ctx context.Context) (bool, error) {
	host := w.docker.Load()
	if host != nil && host.refusal == nil {
		return true, nil
	}
	workers, err := w.store.Workers(ctx)
	return err == nil && !slices.ContainsFunc(workers, func(other storage.Worker) bool {
		refuses := slices.ContainsFunc(other.Warnings, func(warning string) bool { return strings.HasPrefix(warning, refusalWarning) })
		// A missing runtime is the more telling cause.
		return other.Docker && (host == nil || !refuses && other.ID != w.id)
	}), err
}

// presetOf returns a target's own preset, or else the shipped one that it names, or else none.
func presetOf(target storage.Target) (targets.Preset, error) {
	if target.PresetText != "" {
		preset, err := targets.ParsePreset("text", []byte(target.PresetText))
		if err != nil {
			return preset, &sandbox.Failure{Cause: agent.BadTask, Message: fmt.Sprintf("Edit the target: %v.", err)}
		}
		return preset, nil
	}
	preset, found := findPreset(target.Preset)
	if !found && target.Preset != "" {
		return preset, &sandbox.Failure{Cause: agent.BadTask, Message: fmt.Sprintf("There is no preset %q: edit the target.", target.Preset)}
	}
	return preset, nil
}

// secretEnv returns the variables that the team wrote: the target's and its own preset's.
func secretEnv(target storage.Target) []string {
	if target.PresetText == "" {
		return target.Env
	}
	preset, _ := presetOf(target) // a faulty one starts no container
	return slices.Concat(target.Env, preset.Env)
}

// findPreset looks only at the built-in presets: a team's text must never name a file.
func findPreset(name string) (targets.Preset, bool) {
	for _, preset := range targets.Presets() {
		if preset.Name == name {
			return preset, true
		}
	}
	return targets.Preset{}, false
}

// containerSpec lets the preset fill in what the target leaves out, as the
// command line does, so that a local replay starts the same container.
func containerSpec(target storage.Target, preset targets.Preset) sandbox.Spec {
	spec := sandbox.Spec{Command: target.Command}
	if len(spec.Command) == 0 {
		spec.Command = preset.Command
	}
	for _, entry := range preset.Env {
		name, _, _ := strings.Cut(entry, "=")
		if !slices.ContainsFunc(target.Env, func(own string) bool { return strings.HasPrefix(own, name+"=") }) {
			spec.Env = append(spec.Env, entry)
		}
	}
	spec.Env = append(spec.Env, target.Env...)
	return spec
}
