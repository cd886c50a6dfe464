package sandbox

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
)

// The labels of a container.
const (
	labelInstallation = "tertium.installation"
	labelCampaign     = "tertium.campaign"
	labelRun          = "tertium.run"
	labelRole         = "tertium.role"
)

// The values of labelRole.
const (
	roleAgent = "agent"
	roleDBMS  = "dbms"
	roleMeter = "meter"
)

// confined returns the settings that all containers share.
func confined(memory, processes int64) *container.HostConfig {
	return &container.HostConfig{
		CapDrop:     []string{"ALL"},
		SecurityOpt: []string{"no-new-privileges"},
		Resources: container.Resources{
			Memory:     memory,
			MemorySwap: memory,
			PidsLimit:  &processes,
			// A crash is routine here, and a core file would delay each restart.
			Ulimits: []*container.Ulimit{{Name: "core"}},
		},
	}
}

func (r *run) name(role string) string { return "tertium-" + r.id + "-" + role }

// create makes the run's container for a role, and returns its ID.
func (r *run) create(ctx context.Context, role string, config *container.Config, host *container.HostConfig) (string, error) {
	if err := ctx.Err(); err != nil {
		return "", err
	}
	config.Healthcheck = &container.HealthConfig{Test: []string{"NONE"}}
	config.Labels = map[string]string{
		labelInstallation: r.engine.Installation,
		labelCampaign:     r.spec.Campaign,
		labelRun:          r.id,
		labelRole:         role,
	}
	// The name is noted first, so that a container whose ID never arrives is removed too.
	name := r.name(role)
	if !slices.Contains(r.containers, name) {
		r.containers = append(r.containers, name)
	}
	ctx, cancel := detached(ctx)
	defer cancel()
	created, err := r.engine.docker.ContainerCreate(ctx, config, host, nil, nil, name)
	return created.ID, err
}

func (e *Engine) startContainer(ctx context.Context, id string) error {
	ctx, cancel := detached(ctx)
	defer cancel()
	return e.docker.ContainerStart(ctx, id, container.StartOptions{})
}

// awaitExit returns a container's state once it no longer runs.
func (e *Engine) awaitExit(ctx context.Context, id string) (*container.State, error) {
	exited, failed := e.docker.ContainerWait(ctx, id, container.WaitConditionNotRunning)
	select {
	case <-exited:
	case err := <-failed:
		return nil, err
	}
	found, err := e.docker.ContainerInspect(ctx, id)
	if err != nil {
		return nil, err
	}
	return found.State, nil
}

// removeContainer returns once a container and its anonymous volumes are gone,
// also if another process is removing them.
func (e *Engine) removeContainer(ctx context.Context, name string) error {
	ctx, cancel := detached(ctx)
	defer cancel()
	for {
		err := e.docker.ContainerRemove(ctx, name, container.RemoveOptions{Force: true, RemoveVolumes: true})
		if err == nil || errdefs.IsNotFound(err) {
			return nil
		}
		if !errdefs.IsConflict(err) {
			return fmt.Errorf("remove container %s: %w", name, err)
		}
		time.Sleep(100 * time.Millisecond)
	}
}

func describeExit(code int, outOfMemory bool) string {
	if outOfMemory {
		return "ran out of memory"
	}
	return fmt.Sprintf("exited with code %d", code)
}
