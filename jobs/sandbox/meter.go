package sandbox

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/mount"

	"github.com/tertium-db/tertium/jobs/agent"
)

const (
	// firstMeasure lets the DBMS start undisturbed, and spares a short run the meter.
	firstMeasure = 2 * time.Second
	// The pause after a measurement is measureShare times its length, within these bounds.
	measureShare           = 50
	leastPause, mostPause  = time.Second, 30 * time.Second
	measureTimeout         = time.Minute
	measureTries           = 3
	meterFolder            = "/measured"
	meterMemory, meterPids = 256 << 20, 256
)

// meter measures what a DBMS has written, in its layer and its volumes.
//
// Docker can tell a volume's size only along with every other's. The worker may not see the engine's
// disk, and the image's own programs may lie. So the agent's program measures the volumes, in a
// container that has those, read-only, and nothing else.
type meter struct {
	run  *run
	dbms string

	mu      sync.Mutex
	process *process
	reader  *agent.Meter
	volumes []string
	layer   layerGauge
}

// watch returns once the DBMS has written too much, or nobody can tell.
func (m *meter) watch(ctx context.Context) error {
	for wait, failures := firstMeasure, 0; ; {
		if pause(ctx, wait); ctx.Err() != nil {
			return ctx.Err()
		}
		took, err := m.check(ctx)
		wait = min(max(measureShare*took, leastPause), mostPause)
		if f, ok := errors.AsType[*Failure](err); ok && f.Cause == agent.DiskLimit {
			return err
		}
		if err == nil {
			failures = 0
		} else if failures++; failures == measureTries {
			return fmt.Errorf("the DBMS was stopped, since its files can't be measured against the disk limit: %s", err.Error())
		}
	}
}

// check measures once, and says how long that took. Too much is a *Failure.
func (m *meter) check(ctx context.Context) (time.Duration, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.process == nil {
		if err := m.start(ctx); err != nil {
			return 0, errors.Join(err, m.discard(ctx))
		}
	}
	used, took, err := m.measure(ctx)
	switch limit := m.run.spec.Disk; {
	case err != nil:
		return 0, errors.Join(err, m.discard(ctx))
	case used > limit:
		return 0, failure(agent.DiskLimit, "the DBMS wrote %s to its container and volumes, beyond its disk limit of %s", size(used), size(limit))
	}
	return took, nil
}

// measure returns the bytes in the volumes and the layer, and how long the volumes took.
func (m *meter) measure(ctx context.Context) (used int64, took time.Duration, err error) {
	ctx, cancel := context.WithTimeout(ctx, measureTimeout)
	defer cancel()
	defer context.AfterFunc(ctx, m.process.hangUp)()
	began := time.Now()
	measured, err := m.reader.Measure(meterFolder)
	if err != nil {
		return 0, 0, err
	}
	took = time.Since(began)
	layer, err := m.layer.size(ctx, m.run.spec.Disk-measured.Folder, measured.Disk)
	return measured.Folder + layer, took, err
}

func (m *meter) start(ctx context.Context) error {
	found, err := m.run.engine.docker.ContainerInspect(ctx, m.dbms)
	if err != nil {
		return err
	}
	host := confined(meterMemory, meterPids)
	// The folder must be there even if nothing is mounted in it.
	host.Tmpfs = map[string]string{meterFolder: "size=1m"}
	host.CapAdd = []string{"DAC_OVERRIDE"} // the files are the DBMS's user's alone
	m.volumes = nil
	for i, volume := range found.Mounts {
		if volume.Type == mount.TypeVolume {
			m.volumes = append(m.volumes, volume.Name)
			host.Mounts = append(host.Mounts, mount.Mount{
				Type: mount.TypeVolume, Source: volume.Name, Target: meterFolder + "/" + strconv.Itoa(i),
				ReadOnly: true, VolumeOptions: &mount.VolumeOptions{NoCopy: true},
			})
		}
	}
	if m.process, _, err = m.run.startProgram(ctx, roleMeter, "0:0", host); err != nil {
		return err
	}
	m.reader = agent.AttachMeter(m.process.stdin, m.process.stdout)
	return nil
}

// discard removes the meter's container. The next check makes another.
func (m *meter) discard(ctx context.Context) error {
	if m.process != nil {
		m.process.hangUp()
		m.process = nil
	}
	return m.run.engine.removeContainer(ctx, m.run.name(roleMeter))
}

// dropVolumes removes those that outlived the DBMS's container, since the meter still held them.
func (m *meter) dropVolumes(ctx context.Context) error {
	ctx, cancel := detached(ctx)
	defer cancel()
	var errs []error
	for _, name := range m.volumes {
		if err := m.run.engine.docker.VolumeRemove(ctx, name, false); err != nil && !errdefs.IsNotFound(err) && !errdefs.IsConflict(err) {
			errs = append(errs, fmt.Errorf("remove volume %s: %w", name, err))
		}
	}
	return errors.Join(errs...)
}
