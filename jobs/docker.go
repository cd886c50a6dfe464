package jobs

import (
	"context"

	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/targets"
)

// dockerHost is an engine that answered, and what it held then.
type dockerHost struct {
	engine   *sandbox.Engine
	examples []storage.Example
	// warnings name the limits that it can't enforce.
	warnings []string
}

// checkDocker finds out whether an engine answers now: one may start or stop at any time.
func (w *Worker) checkDocker(ctx context.Context) error {
	var engine *sandbox.Engine
	if host := w.docker.Load(); host != nil {
		engine = host.engine
	} else {
		var err error
		if engine, err = w.config.connect(ctx); err != nil {
			return err
		}
		engine.Installation = w.installation
	}
	images, err := engine.Images(ctx, sandbox.TestImagePrefix)
	if err != nil {
		w.docker.Store(nil)
		_ = engine.Close() // closes only idle connections, so a campaign may go on using it
		return err
	}
	host := &dockerHost{engine: engine}
	for _, image := range images {
		if dsn, err := targets.ParseDSN(image.DSN); err != nil || dsn.BuiltIn() {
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

// tendDocker also removes the containers that a killed worker left.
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
	removed, err := w.docker.Load().engine.Sweep(ctx)
	if removed > 0 {
		w.log.Info("removed containers that a dead worker left", "containers", removed)
	}
	return err
}
