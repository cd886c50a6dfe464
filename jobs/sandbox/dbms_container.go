package sandbox

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/pkg/stdcopy"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/agent"
)

// logLines is how much of a log is fetched: enough for a stack trace.
const logLines = "200"

// dbmsCapabilities let an entry point that starts as root take over a data
// folder, become the DBMS's user, signal it, and listen on any port.
var dbmsCapabilities = []string{"CHOWN", "DAC_OVERRIDE", "FOWNER", "SETGID", "SETUID", "KILL", "NET_BIND_SERVICE"}

// dbmsContainer is the DBMS of a run, across its restarts.
type dbmsContainer struct {
	run   *run
	image string
	// host holds the limits, and guard watches the present container for them.
	host  *container.HostConfig
	guard *guard
	id    string
	// since is the engine's time just before the last restart, and empty before the first.
	// The container's own start time won't do: Docker takes it after the first lines are out.
	since string
	// exits gives the end of the process that was started last.
	exits chan exit
}

// exit is the end of a DBMS's process, or the reason why Docker can't tell of it.
type exit struct {
	death fuzz.Death
	err   error
}

// startFresh starts the DBMS in a new container, with the image's own data.
func (d *dbmsContainer) startFresh(ctx context.Context) error {
	if err := d.remove(ctx); err != nil {
		return err
	}
	spec, host := d.run.spec, d.host
	host.NetworkMode = container.NetworkMode("container:" + d.run.agentID)
	host.CapAdd = dbmsCapabilities
	// Docker's 64 MB is too little for parallel queries.
	host.ShmSize = 512 << 20
	config := &container.Config{Image: d.image, Env: spec.Env}
	if len(spec.Command) > 0 {
		config.Cmd = spec.Command
	}
	id, err := d.run.create(ctx, roleDBMS, config, host)
	if err != nil {
		return startFailure(err)
	}
	d.id, d.since = id, ""
	d.guard = d.run.startGuard(ctx, id)
	return d.start(ctx)
}

// remove removes the present container, if there is one, with its meter and its volumes.
func (d *dbmsContainer) remove(ctx context.Context) error {
	g := d.guard
	if g == nil {
		return nil
	}
	g.stop()
	d.guard = nil
	if g.meter == nil {
		return d.run.engine.removeContainer(ctx, d.id)
	}
	discarded := make(chan error, 1)
	go func() { discarded <- g.meter.discard(ctx) }()
	return errors.Join(d.run.engine.removeContainer(ctx, d.id), <-discarded, g.meter.dropVolumes(ctx))
}

// before reports whether a time of the engine's was before the last restart.
func (d *dbmsContainer) before(at time.Time) bool {
	restarted, err := time.Parse(time.RFC3339Nano, d.since)
	return err == nil && at.Before(restarted)
}

// startAgain starts the same container once more.
func (d *dbmsContainer) startAgain(ctx context.Context) error {
	info, err := d.run.engine.docker.Info(ctx)
	if err != nil {
		return startFailure(err)
	}
	d.since = info.SystemTime
	return d.start(ctx)
}

// start starts the container, and watches it until ctx ends.
func (d *dbmsContainer) start(ctx context.Context) error {
	if err := d.run.engine.startContainer(ctx, d.id); err != nil {
		return startFailure(err)
	}
	engine, id, since, exits := d.run.engine, d.id, d.since, make(chan exit, 1)
	d.exits = exits
	go func() {
		state, err := engine.awaitExit(ctx, id)
		if err != nil {
			exits <- exit{err: fmt.Errorf("watch the DBMS's container: %w", err)}
			return
		}
		exits <- exit{death: fuzz.Death{ExitCode: state.ExitCode, OutOfMemory: state.OOMKilled, Log: engine.logTail(ctx, id, since)}}
	}()
	return nil
}

// kill ends the process; its end arrives on exits.
func (d *dbmsContainer) kill(ctx context.Context) error {
	ctx, cancel := detached(ctx)
	defer cancel()
	if err := d.run.engine.docker.ContainerKill(ctx, d.id, "KILL"); err != nil && !errdefs.IsConflict(err) {
		return fmt.Errorf("kill the DBMS: %w", err)
	}
	return nil
}

// startFailure tells a fault of the image, its command or its limits from one of Docker.
func startFailure(err error) error {
	switch {
	case errdefs.IsNotFound(err):
		return failure(agent.NoImage, "the DBMS's image or container is gone: %v", err)
	case errdefs.IsInvalidArgument(err), errdefs.IsInternal(err):
		return failure(agent.Exited, "the DBMS's container could not start: check its image and command: %v", err)
	}
	return fmt.Errorf("start the DBMS's container: %w", err)
}

// logTail returns the end of what a container printed since a time of the engine's,
// or nothing if Docker can't give it.
func (e *Engine) logTail(ctx context.Context, id, since string) string {
	ctx, cancel := detached(ctx)
	defer cancel()
	stream, err := e.docker.ContainerLogs(ctx, id, container.LogsOptions{ShowStdout: true, ShowStderr: true, Tail: logLines, Since: since})
	if err != nil {
		return ""
	}
	defer stream.Close()
	var log tail
	_, _ = stdcopy.StdCopy(&log, &log, stream) // a part of the log is better than none
	return log.String()
}
