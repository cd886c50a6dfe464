// Package sandbox runs an agent's task against a DBMS image, in two containers
// that can reach each other and nothing else.
//
// The agent is this same program, in an image made from its executable, with no
// network but loopback. The DBMS joins the agent's network namespace, so that it
// can be restarted under a running agent. Nothing that either prints is trusted.
// Where the disk is limited, a third container measures the DBMS's files.
package sandbox

import (
	"context"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/docker/docker/client"

	"github.com/tertium-db/tertium/jobs/agent"
)

// Failure is the error of a run that could not test. In one from this package
// the texts are valid UTF-8 of bounded size, with no control character but
// newline and tab, and without the task's passwords.
type Failure = agent.Failure

// callTimeout bounds a call to Docker that must not be cancelled halfway.
const callTimeout = 2 * time.Minute

// Engine is a Docker engine. Set its fields before its first use; after that it
// is safe for concurrent use.
type Engine struct {
	// Installation labels the containers, and is all that Sweep looks at. Every
	// process of one installation uses the same name. Connect sets "default".
	Installation string
	// Executable is a Linux program whose "agent" command runs agent.Main.
	// Empty means the running program.
	Executable string
	// AgentImage is an image whose entry point is such a program, to use in place
	// of Executable. A host that isn't Linux needs one. Connect takes it from
	// TERTIUM_AGENT_IMAGE.
	AgentImage string

	docker *client.Client

	mu    sync.Mutex
	layer *layer

	quotaOnce sync.Once
	quota     bool

	fetching *fetching
}

// fetching holds, for each repository that is being fetched from, a channel that closes at the end.
type fetching struct {
	mu    sync.Mutex
	turns map[string]chan struct{}
}

// Connect finds the engine as the docker command does without contexts, by
// DOCKER_HOST or at its usual socket, and sees that it answers.
func Connect(ctx context.Context) (*Engine, error) {
	docker, err := client.NewClientWithOpts(client.FromEnv, client.WithAPIVersionNegotiation())
	if err != nil {
		return nil, fmt.Errorf("no Docker engine: check DOCKER_HOST: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	ping, err := docker.Ping(ctx)
	if err != nil {
		_ = docker.Close()
		return nil, fmt.Errorf("no Docker engine: %w", err)
	}
	docker.NegotiateAPIVersionPing(ping)
	return &Engine{Installation: "default", AgentImage: os.Getenv("TERTIUM_AGENT_IMAGE"), docker: docker, fetching: &fetching{turns: map[string]chan struct{}{}}}, nil
}

// Close releases the connections to the engine.
func (e *Engine) Close() error { return e.docker.Close() }

// detached returns the context for a call that creates or removes something.
// Docker would finish a cancelled one unseen, and leave a container behind.
func detached(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), callTimeout)
}
