package sandbox

import (
	"context"
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/containerd/errdefs"
	"github.com/distribution/reference"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/image"
)

// markPrefix starts the tag by which an installation holds an image that was pulled for a team.
// Installations that share an engine have no other way to know of each other.
const markPrefix = "tertium-held/"

// imageID matches an ID or its start. Fewer digits without the algorithm are a name, as "db" is.
var imageID = regexp.MustCompile(`^(sha256:[0-9a-f]{1,64}|[0-9a-f]{12,64})$`)

// Repository returns the short form of an image's name, without tag or digest. It is empty for an ID.
func Repository(ref string) string {
	named, err := reference.ParseNormalizedNamed(ref)
	if err != nil || imageID.MatchString(ref) {
		return ""
	}
	return reference.FamiliarName(named)
}

// ShortName returns the one spelling of an image's name that Docker shows, with a tag or a digest.
// An ID is returned as it is.
func ShortName(ref string) string {
	named, err := reference.ParseDockerRef(ref)
	if err != nil || imageID.MatchString(ref) {
		return ref
	}
	return reference.FamiliarString(named)
}

// Local is an image on the engine, with what tells where it came from.
type Local struct {
	ID string
	// Marked says that an installation, this or another, pulled it for a team.
	Marked bool
	// Fetched says that the name which it was found by came from a registry, or went to one.
	Fetched bool
	// Agent says that it is the agent's image.
	Agent bool
}

// Find looks for an image by exactly that name, or by its ID, and never pulls.
// The ID is empty if there is none.
func (e *Engine) Find(ctx context.Context, ref string) (Local, error) {
	repository := Repository(ref)
	if repository == "" && !imageID.MatchString(ref) || strings.HasPrefix(repository, markPrefix) {
		return Local{}, nil
	}
	// With its tag, a name like "cafe" is not taken for the start of an ID.
	found, err := e.docker.ImageInspect(ctx, ShortName(ref))
	if errdefs.IsNotFound(err) || errdefs.IsInvalidArgument(err) {
		return Local{}, nil
	}
	if err != nil {
		return Local{}, fmt.Errorf("inspect image %s: %w", ref, err)
	}
	local := Local{
		ID: found.ID, Marked: slices.ContainsFunc(found.RepoTags, isMark), Fetched: hasRepository(found.RepoDigests, repository),
		Agent: found.Config != nil && found.Config.Labels[labelRole] == roleAgent,
	}
	if e.AgentImage != "" {
		agent, err := e.docker.ImageInspect(ctx, e.AgentImage)
		local.Agent = local.Agent || err == nil && agent.ID == found.ID
	}
	return local, nil
}

func isMark(tag string) bool { return strings.HasPrefix(tag, markPrefix) }

func hasRepository(names []string, repository string) bool {
	return repository != "" && slices.ContainsFunc(names, func(name string) bool { return Repository(name) == repository })
}

func (e *Engine) mark(id string) string {
	installation := sha256.Sum256([]byte(e.Installation))
	return fmt.Sprintf("%s%x:%s", markPrefix, installation[:6], strings.TrimPrefix(id, "sha256:"))
}

// Hold marks an image as one that this installation uses, until Release.
// It is for an image that the installation brought to the engine, or that is Marked already.
func (e *Engine) Hold(ctx context.Context, id string) error {
	if err := e.docker.ImageTag(ctx, id, e.mark(id)); err != nil {
		return fmt.Errorf("mark image %s: %w", id, err)
	}
	return nil
}

// Release gives an image up, and reports false if it can't yet, since a container uses it.
// The image is removed if this installation holds it, no other does, and nobody has given it a name of their own.
func (e *Engine) Release(ctx context.Context, id string) (bool, error) {
	found, err := e.docker.ImageInspect(ctx, id)
	own := e.mark(id)
	if errdefs.IsNotFound(err) || err == nil && !slices.Contains(found.RepoTags, own) {
		return true, nil
	}
	if err != nil {
		return false, fmt.Errorf("inspect image %s: %w", id, err)
	}
	users, err := e.docker.ContainerList(ctx, container.ListOptions{All: true, Filters: filters.NewArgs(filters.Arg("ancestor", id))})
	if err != nil || len(users) > 0 {
		return false, err
	}
	var names []string
	if !slices.ContainsFunc(found.RepoTags, func(tag string) bool { return isMark(tag) && tag != own }) {
		names = slices.DeleteFunc(slices.Concat(found.RepoTags, found.RepoDigests), func(name string) bool {
			return isMark(name) || !hasRepository(found.RepoDigests, Repository(name))
		})
	}
	// Docker removes an image with its last name.
	for _, name := range append(names, own) {
		if err := e.unname(ctx, name); errdefs.IsConflict(err) {
			return false, nil
		} else if err != nil {
			return false, err
		}
	}
	return true, nil
}

func (e *Engine) unname(ctx context.Context, name string) error {
	ctx, cancel := detached(ctx)
	defer cancel()
	if _, err := e.docker.ImageRemove(ctx, name, image.RemoveOptions{}); err != nil && !errdefs.IsNotFound(err) {
		return fmt.Errorf("remove image %s: %w", name, err)
	}
	return nil
}
