package sandbox

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/containerd/errdefs"
	"github.com/distribution/reference"
	"github.com/docker/docker/api/types/image"

	"github.com/tertium-db/tertium/jobs/agent"
)

// TestImagePrefix starts the name of each image that "make images" builds.
const TestImagePrefix = "tertium-test/"

// The labels with which an image says how to reach its DBMS.
const (
	labelDSN    = "tertium.dsn"
	labelPreset = "tertium.preset"
)

// Image is an image that the engine holds.
type Image struct {
	// Ref is its name, without a ":latest".
	Ref string
	// ID is immutable, and serves as a Spec's Image.
	ID string
	// DSN and Preset come from the labels tertium.dsn and tertium.preset, and
	// are empty where those are missing.
	DSN    string
	Preset string
}

func newImage(ref, id string, labels map[string]string) Image {
	return Image{Ref: strings.TrimSuffix(ref, ":latest"), ID: id, DSN: labels[labelDSN], Preset: labels[labelPreset]}
}

// Images lists the engine's images whose names start with prefix, by name.
func (e *Engine) Images(ctx context.Context, prefix string) ([]Image, error) {
	summaries, err := e.docker.ImageList(ctx, image.ListOptions{})
	if err != nil {
		return nil, fmt.Errorf("list images: %w", err)
	}
	var images []Image
	for _, summary := range summaries {
		for _, tag := range summary.RepoTags {
			if strings.HasPrefix(tag, prefix) && tag != "<none>:<none>" {
				images = append(images, newImage(tag, summary.ID, summary.Labels))
			}
		}
	}
	slices.SortFunc(images, func(a, b Image) int { return strings.Compare(a.Ref, b.Ref) })
	return images, nil
}

// Resolve finds an image by name or ID, and pulls it if the engine lacks it.
// One that can't be had is a *Failure with the cause agent.NoImage.
func (e *Engine) Resolve(ctx context.Context, ref string) (Image, error) {
	return e.ResolveAs(ctx, ref, Login{})
}

// ResolveAs is Resolve with a login to the image's registry, which RegistryHost
// names. If the registry refuses it, the cause is agent.PullRefused.
func (e *Engine) ResolveAs(ctx context.Context, ref string, login Login) (Image, error) {
	if _, err := reference.ParseAnyReference(ref); err != nil {
		return Image{}, noImage("%q is not an image name: %v", ref, err)
	}
	found, err := e.docker.ImageInspect(ctx, ref)
	if errdefs.IsNotFound(err) {
		if err := e.pull(ctx, ref, login); err != nil {
			return Image{}, err
		}
		found, err = e.docker.ImageInspect(ctx, ref)
	}
	if err != nil {
		return Image{}, fmt.Errorf("inspect image %s: %w", ref, err)
	}
	var labels map[string]string
	if found.Config != nil {
		labels = found.Config.Labels
	}
	return newImage(ref, found.ID, labels), nil
}

// Refresh pulls an image again if the engine has it from a registry, since its tag may have moved.
// It leaves alone one that is missing, was built here, is named by its digest, or that no registry offers.
func (e *Engine) Refresh(ctx context.Context, ref string, login Login) error {
	found, err := e.docker.ImageInspect(ctx, ref)
	if err != nil || len(found.RepoDigests) == 0 || strings.Contains(ref, "@") || RegistryHost(ref) == "" || strings.HasPrefix(ref, TestImagePrefix) {
		return nil // Resolve will say what is wrong, if anything
	}
	err = e.pull(ctx, ref, login)
	if failure, ok := errors.AsType[*Failure](err); ok && failure.Cause == agent.NoImage {
		return nil // a local tag may have a digest too
	}
	return err
}

var errTooLarge = errors.New("the layers are too large")

// drain reads the progress of a pull or a load to its end, where an error may stand.
// It hangs up, which ends a pull, once the layers add up to more than maxSize, unless that is zero.
func drain(stream io.ReadCloser, maxSize int64) error {
	defer stream.Close()
	layers, total := map[string]int64{}, int64(0)
	for decoder := json.NewDecoder(stream); ; {
		var progress struct {
			Detail *struct{ Message string }      `json:"errorDetail"`
			Layer  string                         `json:"id"`
			Bytes  struct{ Current, Total int64 } `json:"progressDetail"`
		}
		switch err := decoder.Decode(&progress); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case progress.Detail != nil:
			return errors.New(progress.Detail.Message)
		}
		grown := max(progress.Bytes.Current, progress.Bytes.Total, layers[progress.Layer]) - layers[progress.Layer]
		if maxSize > 0 && grown > maxSize-total {
			return errTooLarge
		}
		layers[progress.Layer] += grown
		total += grown
	}
}

func noImage(format string, args ...any) *Failure {
	return scrubber{}.failure(failure(agent.NoImage, format, args...))
}

func failure(cause agent.Cause, format string, args ...any) *Failure {
	return &Failure{Cause: cause, Message: fmt.Sprintf(format, args...)}
}
