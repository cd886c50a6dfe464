package jobs

import (
	"context"
	"errors"
)

// pruneImage gives up one pulled image that has long gone unused on this engine.
// One a round keeps Docker free for the campaigns.
func (w *Worker) pruneImage(ctx context.Context, host *dockerHost) error {
	idle := w.config.Sandbox.WithDefaults().KeepImages
	id, err := w.store.IdleImage(ctx, host.id, idle)
	if err != nil {
		return unlessGone(err)
	}
	released, err := host.engine.Release(ctx, id)
	if !released {
		// It goes to the back, so that it holds up no other.
		return errors.Join(err, w.store.UseImage(ctx, host.id, id))
	}
	w.log.Info("gave up an image that is no longer used", "image", id)
	return w.store.ForgetImage(ctx, host.id, id, idle)
}
