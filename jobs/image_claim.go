package jobs

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
)

const offerHint = ". An image that is only on the worker needs the operator's --offer-images."

// claim is a team's request for an image. That the engine has one gives no right to it: the team
// must have pulled it, or been offered it. A refusal reads the same whether or not the engine has it.
type claim struct {
	worker *Worker
	host   *dockerHost
	team   storage.TeamID
}

// byID returns an image that the team has had before, or "".
func (c *claim) byID(ctx context.Context, id string) (string, error) {
	local, own, err := c.find(ctx, id)
	if err != nil || len(own) == 0 {
		return "", err
	}
	return c.use(ctx, local)
}

func (c *claim) byName(ctx context.Context, name string) (string, error) {
	local, own, err := c.find(ctx, name)
	if err != nil {
		return "", err
	}
	repository := sandbox.Repository(name)
	// An offer never covers what a team pulled, unless the operator has given that a name of their own.
	teams := local.Marked && (local.Fetched || repository == "")
	offered := local.ID != "" && !local.Agent && !teams && c.worker.config.Sandbox.offers(name)
	had := slices.ContainsFunc(own, func(grant storage.ImageGrant) bool { return repository == "" || grant.Repository == repository })
	keep := func() (string, error) {
		if !had {
			if err := c.worker.store.GrantImage(ctx, local.ID, storage.ImageGrant{Team: c.team}); err != nil {
				return "", err
			}
		}
		return c.use(ctx, local)
	}
	// Only a registry's tag can move.
	if (offered || had) && (!local.Fetched || strings.Contains(name, "@")) {
		return keep()
	}
	id, err := c.pull(ctx, name)
	failure, failed := errors.AsType[*sandbox.Failure](err)
	switch {
	case !failed:
		return id, err
	case offered, had && failure.Cause == agent.NoImage:
		return keep()
	case failure.Cause == agent.NoImage:
		return "", &sandbox.Failure{Cause: agent.NoImage, Message: failure.Message + offerHint}
	}
	return "", err
}

// find returns the engine's image of that name or ID, if it has one, and the team's grants of it.
func (c *claim) find(ctx context.Context, ref string) (sandbox.Local, []storage.ImageGrant, error) {
	local, err := c.host.engine.Find(ctx, ref)
	if err != nil {
		return local, nil, err
	}
	grants, err := c.worker.store.ImageGrants(ctx, local.ID)
	return local, slices.DeleteFunc(grants, func(grant storage.ImageGrant) bool { return grant.Team != c.team }), err
}

// use keeps a pulled image from being pruned, by this installation or another.
func (c *claim) use(ctx context.Context, local sandbox.Local) (string, error) {
	if !local.Marked {
		return local.ID, nil
	}
	if err := c.worker.store.UseImage(ctx, c.host.id, local.ID); err != nil {
		return "", err
	}
	return local.ID, c.host.engine.Hold(ctx, local.ID)
}

func (c *claim) pull(ctx context.Context, name string) (string, error) {
	w, registry := c.worker, ""
	if sandbox.Repository(name) != "" {
		registry = sandbox.RegistryHost(name)
	}
	// Docker does the dialling, so its registry can only be checked beforehand.
	if registry != "" && registry != "docker.io" {
		if err := w.guard.CheckHost(ctx, registry); err != nil {
			return "", &sandbox.Failure{Cause: causeForbidden, Message: fmt.Sprintf("The registry %s can't be used: %v.", registry, err)}
		}
	}
	login, err := w.store.RegistryLogin(ctx, c.team, registry)
	if err != nil && !errors.Is(err, storage.ErrNotFound) {
		return "", err
	}
	grant := storage.ImageGrant{Team: c.team, Repository: sandbox.Repository(name), Public: login == storage.RegistryLogin{}}
	return c.host.engine.Fetch(ctx, sandbox.Fetch{
		Ref: name, Login: sandbox.Login(login), MaxSize: w.config.Sandbox.WithDefaults().ImageSize,
		Accept: func(fetched sandbox.Fetched) error { return c.accept(ctx, name, fetched, grant) },
	})
}

// accept records a pull. It refuses one that brought nothing but the ID of an image which came
// to the engine from elsewhere: anybody's registry can name an ID.
func (c *claim) accept(ctx context.Context, name string, fetched sandbox.Fetched, grant storage.ImageGrant) error {
	store := c.worker.store
	grants, err := store.ImageGrants(ctx, fetched.ID)
	if err != nil {
		return err
	}
	pulled := slices.ContainsFunc(grants, func(old storage.ImageGrant) bool { return old.Repository != "" })
	switch {
	case slices.ContainsFunc(grants, func(old storage.ImageGrant) bool { return old.Public || old.Repository == grant.Repository }):
	case slices.ContainsFunc(grants, func(old storage.ImageGrant) bool { return old.Team == c.team }):
		grant.Public = false // its own registry's word opens it to nobody else
	case fetched.New, fetched.Known && !pulled:
	default:
		return &sandbox.Failure{Cause: agent.NoImage, Message: fmt.Sprintf(
			"image %s can't be told from one that is not this team's: rebuild it with a label of your own", name)}
	}
	if err := store.GrantImage(ctx, fetched.ID, grant); err != nil {
		return err
	}
	return store.UseImage(ctx, c.host.id, fetched.ID)
}
