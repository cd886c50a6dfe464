package sandbox

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/image"
)

const (
	// startAllowance is how long an agent may stand created and not started.
	startAllowance = 2 * callTimeout
	// agentImageLife is how long the agent image of another build is kept.
	agentImageLife = 24 * time.Hour
)

// Sweep removes the containers that killed processes of this installation left,
// with their volumes, and returns how many. It also drops old agent images.
//
// An agent exits when its host dies, so a run whose agent is running is in use.
// Sweep is therefore safe at any time, beside other processes of the installation.
func (e *Engine) Sweep(ctx context.Context) (int, error) {
	removed, err := e.sweepContainers(ctx)
	return removed, errors.Join(err, e.sweepAgentImages(ctx))
}

func (e *Engine) sweepContainers(ctx context.Context) (int, error) {
	all, err := e.docker.ContainerList(ctx, container.ListOptions{
		All:     true,
		Filters: filters.NewArgs(filters.Arg("label", labelInstallation+"="+e.Installation), filters.Arg("label", labelRun)),
	})
	if err != nil {
		return 0, fmt.Errorf("list containers: %w", err)
	}
	inUse := map[string]bool{}
	for _, c := range all {
		starting := c.State == container.StateCreated && time.Since(time.Unix(c.Created, 0)) < startAllowance
		if c.Labels[labelRole] == roleAgent && (starting || c.State == container.StateRunning || c.State == container.StatePaused) {
			inUse[c.Labels[labelRun]] = true
		}
	}
	// A DBMS's volumes go with it only once its meter has let go of them.
	place := func(c container.Summary) int {
		return slices.Index([]string{roleMeter, roleDBMS, roleAgent}, c.Labels[labelRole])
	}
	slices.SortFunc(all, func(a, b container.Summary) int { return place(a) - place(b) })
	removed := 0
	var errs []error
	for _, c := range all {
		if inUse[c.Labels[labelRun]] {
			continue
		}
		if err := e.removeContainer(ctx, c.ID); err != nil {
			errs = append(errs, err)
			continue
		}
		removed++
	}
	return removed, errors.Join(errs...)
}

// sweepAgentImages can do no harm: Docker keeps an image that a container uses,
// and a process that misses its image makes it again.
func (e *Engine) sweepAgentImages(ctx context.Context) error {
	images, err := e.Images(ctx, agentRepository+":")
	if err != nil {
		return err
	}
	for _, candidate := range images {
		found, err := e.docker.ImageInspect(ctx, candidate.ID)
		if err != nil || found.Config == nil || found.Config.Labels[labelRole] != roleAgent {
			continue
		}
		// One with no time is still being made.
		if made := found.Metadata.LastTagTime; !made.IsZero() && time.Since(made) > agentImageLife {
			_, _ = e.docker.ImageRemove(ctx, candidate.Ref, image.RemoveOptions{})
		}
	}
	return nil
}
