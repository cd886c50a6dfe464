package sandbox

import (
	"context"
	"errors"
	"time"
)

// Another container's deletions could hide a layer's growth, so it is also sized after a pause
// of measureShare times what that took, and at least this often.
const layerInterval = time.Minute

// layerGauge follows the size of a container's writable layer. Asking Docker may take seconds
// of a core, so in between it goes by how much the engine's whole disk has filled.
type layerGauge struct {
	ask func(context.Context) (int64, error)
	// bytes is the last answer, and disk what was in use just before it.
	bytes, disk int64
	due         time.Time
}

// size returns the layer's size, which may be old unless it could have grown beyond room.
func (g *layerGauge) size(ctx context.Context, room, disk int64) (int64, error) {
	// Deletions elsewhere make no room here.
	g.disk = min(g.disk, disk)
	suspect := g.bytes+disk-g.disk > room
	if !suspect && time.Now().Before(g.due) {
		return g.bytes, nil
	}
	began := time.Now()
	bytes, err := g.ask(ctx)
	switch {
	case err == nil:
		g.bytes, g.disk = bytes, disk
	case g.due.IsZero():
		g.disk = disk
	case suspect:
		return 0, err
	}
	// Some drivers give up when a file vanishes under them, which is no reason to stop a DBMS that is not suspect.
	g.due = time.Now().Add(min(measureShare*time.Since(began), layerInterval))
	return g.bytes, nil
}

func (e *Engine) layerSize(ctx context.Context, id string) (int64, error) {
	found, _, err := e.docker.ContainerInspectWithRaw(ctx, id, true)
	if err != nil {
		return 0, err
	}
	if found.SizeRw == nil || *found.SizeRw < 0 {
		return 0, errors.New("the engine gave no size for the container")
	}
	return *found.SizeRw, nil
}
