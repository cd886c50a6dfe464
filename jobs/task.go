package jobs

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/targets"
)

// test hands the target to an agent, and stores what it reports.
func (r *run) test(ctx context.Context) error {
	store := r.worker.store
	var err error
	if r.target, err = store.Target(ctx, r.team, r.campaign.TargetID); err != nil {
		return err
	}
	task, err := r.task(ctx)
	if err != nil {
		return err
	}
	host := r.worker.docker.Load()
	var image sandbox.Image
	if r.target.Image != "" {
		if host == nil {
			return errNoDocker
		}
		if image, err = host.engine.Resolve(ctx, r.target.Image); err != nil {
			return err
		}
	}
	if err := store.SaveStart(ctx, r.team, r.campaign.ID, r.target.Image, image.ID, task.Fuzz.Dialect != nil); err != nil {
		return err
	}
	onEvent := func(event agent.Event) error { return r.record(ctx, event) }
	if r.target.Image == "" {
		// RunLocal refuses any other DBMS than the built-in one.
		return sandbox.RunLocal(ctx, task, onEvent)
	}
	spec := containerSpec(r.target, task.Preset)
	spec.Image, spec.Campaign = image.ID, strconv.FormatInt(r.campaign.ID, 10)
	return host.engine.Run(ctx, spec, task, onEvent)
}

func (r *run) task(ctx context.Context) (agent.Task, error) {
	options := &fuzz.Options{Duration: r.campaign.Duration, Seed: r.campaign.Seed}
	task := agent.Task{DSN: r.target.DSN, Fuzz: options}
	var found bool
	if task.Preset, found = findPreset(r.target.Preset); !found && r.target.Preset != "" {
		return task, &sandbox.Failure{
			Cause: agent.BadTask, Message: fmt.Sprintf("There is no preset %q: edit the target.", r.target.Preset),
		}
	}
	var err error
	if options.Known, err = r.worker.store.KnownBugs(ctx, r.team, r.target.ID); err != nil {
		return task, err
	}
	file, err := r.worker.store.Dialect(ctx, r.team, r.target.ID)
	if err != nil {
		return task, err
	}
	if file != nil {
		if options.Dialect, err = fuzz.ParseDialect(file); err != nil {
			r.log.Warn("learning the dialect again, since the saved one can't be read", "error", err)
			options.Dialect = nil
		}
	}
	if r.worker.config.adjust != nil {
		r.worker.config.adjust(&task)
	}
	return task, nil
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
