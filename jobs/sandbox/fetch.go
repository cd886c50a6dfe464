package sandbox

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/distribution/reference"
	"github.com/docker/docker/api/types/image"

	"github.com/tertium-db/tertium/jobs/agent"
)

// Fetch asks a registry for an image, whatever the engine holds.
type Fetch struct {
	Ref   string
	Login Login
	// MaxSize limits the image, packed and unpacked, in bytes. Zero is no limit.
	MaxSize int64
	// Accept has the last word, before the repository's next fetch starts. Nil accepts any image.
	Accept func(Fetched) error
}

// Fetched is an image that a registry named.
//
// Docker downloads nothing of an image whose ID it has. So one that is not New proves only
// that the registry knows its ID.
type Fetched struct {
	ID string
	// New says that the engine did not have it.
	New bool
	// Known says that the engine had it under a name in the same repository.
	Known bool
}

// Fetch pulls an image and returns its ID, but only if the registry grants it to this login now.
// An image that is new to the engine, or Marked, is held. What is too large or not accepted is removed.
func (e *Engine) Fetch(ctx context.Context, fetch Fetch) (string, error) {
	if _, err := reference.ParseAnyReference(fetch.Ref); err != nil {
		return "", noImage("%q is not an image name: %v", fetch.Ref, err)
	}
	repository, name := Repository(fetch.Ref), ShortName(fetch.Ref)
	leave, err := e.fetching.takeTurn(ctx, repository)
	if err != nil {
		return "", err
	}
	defer leave()
	before, err := e.docker.ImageList(ctx, image.ListOptions{All: true})
	if err != nil {
		return "", fmt.Errorf("list images: %w", err)
	}
	pulled := e.pullWithin(ctx, fetch.Ref, fetch.Login, fetch.MaxSize)
	// A pull that was cut short may have come to its end all the same.
	if f, ok := errors.AsType[*Failure](pulled); ok && f.Cause != agent.ImageTooLarge {
		return "", pulled
	}
	ctx, cancel := detached(ctx)
	defer cancel()
	found, err := e.docker.ImageInspect(ctx, name)
	if err != nil {
		if pulled != nil {
			return "", pulled
		}
		return "", fmt.Errorf("inspect image %s: %w", fetch.Ref, err)
	}
	fetched, names := Fetched{ID: found.ID, New: true}, []string(nil)
	if i := slices.IndexFunc(before, func(old image.Summary) bool { return old.ID == found.ID }); i >= 0 {
		names = slices.Concat(before[i].RepoTags, before[i].RepoDigests)
		fetched.New, fetched.Known = false, hasRepository(names, repository)
	}
	err = pulled
	if err == nil && fetch.MaxSize > 0 && found.Size > fetch.MaxSize {
		err = tooLarge(fetch.Ref, fetch.MaxSize)
	}
	if err == nil && fetch.Accept != nil {
		err = fetch.Accept(fetched)
	}
	if err != nil {
		return "", errors.Join(err, e.undo(ctx, found, repository, names))
	}
	if fetched.New || slices.ContainsFunc(names, isMark) {
		err = e.Hold(ctx, found.ID)
	}
	return found.ID, err
}

// undo removes the names that a pull added in a repository, and with them an image that has no other.
func (e *Engine) undo(ctx context.Context, found image.InspectResponse, repository string, old []string) error {
	var errs []error
	for _, name := range slices.Concat(found.RepoTags, found.RepoDigests) {
		if Repository(name) == repository && !slices.Contains(old, name) {
			errs = append(errs, e.unname(ctx, name))
		}
	}
	return errors.Join(errs...)
}

// takeTurn waits until no other fetch from a repository is under way, since one would see the other's names.
func (f *fetching) takeTurn(ctx context.Context, repository string) (leave func(), err error) {
	for {
		done := make(chan struct{})
		f.mu.Lock()
		other, taken := f.turns[repository]
		if !taken {
			f.turns[repository] = done
		}
		f.mu.Unlock()
		if !taken {
			return func() {
				f.mu.Lock()
				defer f.mu.Unlock()
				delete(f.turns, repository)
				close(done)
			}, nil
		}
		select {
		case <-other:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func tooLarge(ref string, limit int64) *Failure {
	return scrubber{}.failure(failure(agent.ImageTooLarge, "image %s is larger than the limit of %s: make it smaller", ref, size(limit)))
}
