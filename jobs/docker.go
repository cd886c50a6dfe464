package jobs

import (
	"context"
	"errors"
	"slices"

	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/targets"
)

// refusalWarning starts the warning of a worker that has Docker and runs no image.
const refusalWarning = "No image is run: "

// dockerHost is an engine that answered, and what it held then.
type dockerHost struct {
	engine *sandbox.Engine
	// id tells the engine from others.
	id       string
	examples []storage.Example
	// refusal is set if it lacks the operator's runtime, and so runs no image.
	refusal *sandbox.Failure
	// warnings name the limits that it can't enforce.
	warnings []string
}

// checkDocker finds out whether an engine answers now: one may start or stop at any time.
func (w *Worker) checkDocker(ctx context.Context) error {
	var engine *sandbox.Engine
	var warned []string
	if host := w.docker.Load(); host != nil {
		engine, warned = host.engine, host.warnings
	} else {
		var err error
		if engine, err = w.config.connect(ctx); err != nil {
			return err
		}
		engine.Installation = w.installation
	}
	images, err := engine.Images(ctx, sandbox.TestImagePrefix)
	var survey sandbox.Survey
	if err == nil {
		survey, err = engine.Survey(ctx, w.config.Sandbox.limit(sandbox.Spec{}))
	}
	if err != nil {
		w.docker.Store(nil)
		_ = engine.Close() // closes only idle connections, so a campaign may go on using it
		return err
	}
	host := &dockerHost{engine: engine, id: survey.Engine, refusal: survey.Refusal, warnings: survey.Warnings}
	if host.refusal != nil {
		host.warnings, images = []string{refusalWarning + host.refusal.Message + "."}, nil
	}
	for _, warning := range host.warnings {
		if !slices.Contains(warned, warning) {
			w.log.Warn(warning)
		}
	}
	for _, image := range images {
		if dsn, err := targets.ParseDSN(image.DSN); err != nil || dsn.BuiltIn() || !w.config.Sandbox.offers(image.Ref) {
			continue
		}
		example := storage.Example{Image: image.Ref, DSN: image.DSN}
		if _, ok := findPreset(image.Preset); ok {
			example.Preset = image.Preset
		}
		host.examples = append(host.examples, example)
	}
	w.docker.Store(host)
	return nil
}

// tendDocker also removes the containers that a killed worker left, and the images that nobody uses.
func (w *Worker) tendDocker(ctx context.Context) error {
	had := w.docker.Load() != nil
	if err := w.checkDocker(ctx); err != nil {
		if had {
			return err
		}
		return nil // the log has said so
	}
	if !had {
		w.log.Info("found a Docker engine")
	}
	host := w.docker.Load()
	removed, err := host.engine.Sweep(ctx)
	if removed > 0 {
		w.log.Info("removed containers that a dead worker left", "containers", removed)
	}
	return errors.Join(err, w.pruneImage(ctx, host))
}
