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

func (r *run) startAgent(ctx context.Context) (*process, error) {
	id, err := r.createAgent(ctx)
	if errdefs.IsNotFound(err) {
		// Another process has just swept the image away.
		id, err = r.createAgent(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("create the agent's container: %w", err)
	}
	streams, err := r.engine.docker.ContainerAttach(ctx, id, container.AttachOptions{Stream: true, Stdin: true, Stdout: true, Stderr: true})
	if err != nil {
		return nil, fmt.Errorf("attach to the agent's container: %w", err)
	}
	if err := r.engine.startContainer(ctx, id); err != nil {
		streams.Close()
		return nil, scrubber{}.failure(failure(agent.Died, "the agent could not start: %v", err))
	}
	r.agentID = id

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
	return p, nil
}

func (r *run) createAgent(ctx context.Context) (string, error) {
	image, err := r.engine.agentImage(ctx)
	if err != nil {
		return "", err
	}
	host := confined(agentMemory, agentProcesses)
	host.NetworkMode = "none"
	host.ReadonlyRootfs = true
	// The built-in SQLite spills large sorts to files.
	host.Tmpfs = map[string]string{"/tmp": "size=512m,mode=1777"}
	// Events would otherwise be kept on the engine's disk.
	host.LogConfig = container.LogConfig{Type: "none"}
	return r.create(ctx, roleAgent, &container.Config{
		Image:    image,
		Cmd:      []string{"agent"},
		Hostname: "localhost",
		User:     "65534:65534",
		// The C library's resolver would want files that the image lacks.
		Env: []string{"GODEBUG=netdns=go"},
		// Docker closes the agent's standard input when this process lets go of
		// it or dies, and the agent then exits.
		OpenStdin: true, StdinOnce: true,
		AttachStdin: true, AttachStdout: true, AttachStderr: true,
	}, host)
}
