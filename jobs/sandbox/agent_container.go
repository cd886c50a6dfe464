package sandbox

import (
	"context"
	"fmt"
	"io"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/pkg/stdcopy"

	"github.com/tertium-db/tertium/jobs/agent"
)

const (
	agentMemory    = 2 << 30
	agentProcesses = 1024
)

func (r *run) startAgent(ctx context.Context) (p *process, err error) {
	host := confined(agentMemory, agentProcesses)
	// The built-in SQLite spills large sorts to files.
	host.Tmpfs = map[string]string{"/tmp": "size=512m,mode=1777"}
	p, r.agentID, err = r.startProgram(ctx, roleAgent, "65534:65534", host)
	return p, err
}

// startProgram starts the agent's program in a role, and returns its container's ID too.
func (r *run) startProgram(ctx context.Context, role, user string, host *container.HostConfig) (*process, string, error) {
	id, err := r.createProgram(ctx, role, user, host)
	if errdefs.IsNotFound(err) {
		// Another process has just swept the image away.
		id, err = r.createProgram(ctx, role, user, host)
	}
	if err != nil {
		return nil, "", fmt.Errorf("create the %s's container: %w", role, err)
	}
	streams, err := r.engine.docker.ContainerAttach(ctx, id, container.AttachOptions{Stream: true, Stdin: true, Stdout: true, Stderr: true})
	if err != nil {
		return nil, "", fmt.Errorf("attach to the %s's container: %w", role, err)
	}
	if err := r.engine.startContainer(ctx, id); err != nil {
		streams.Close()
		return nil, "", scrubber{}.failure(failure(agent.Died, "the %s could not start: %v", role, err))
	}

	stdout, sink := io.Pipe()
	p := &process{
		stdin:  streams.Conn,
		stdout: stdout,
		exit: func(ctx context.Context) (string, bool) {
			state, err := r.engine.awaitExit(ctx, id)
			if err != nil {
				return "", false
			}
			return describeExit(state.ExitCode, state.OOMKilled), true
		},
		hangUp: func() {
			streams.Close()
			_ = stdout.Close()
		},
	}
	go func() {
		_, err := stdcopy.StdCopy(sink, &p.stderr, streams.Reader)
		sink.CloseWithError(err)
	}()
	return p, id, nil
}

func (r *run) createProgram(ctx context.Context, role, user string, host *container.HostConfig) (string, error) {
	image, err := r.engine.agentImage(ctx)
	if err != nil {
		return "", err
	}
	host.NetworkMode = "none"
	host.ReadonlyRootfs = true
	// Events would otherwise be kept on the engine's disk.
	host.LogConfig = container.LogConfig{Type: "none"}
	return r.create(ctx, role, &container.Config{
		Image:    image,
		Cmd:      []string{"agent"},
		Hostname: "localhost",
		User:     user,
		// The C library's resolver would want files that the image lacks.
		Env: []string{"GODEBUG=netdns=go"},
		// Docker closes the agent's standard input when this process lets go of
		// it or dies, and the agent then exits.
		OpenStdin: true, StdinOnce: true,
		AttachStdin: true, AttachStdout: true, AttachStderr: true,
	}, host)
}
