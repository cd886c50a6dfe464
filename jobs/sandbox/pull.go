package sandbox

import (
	"context"
	"encoding/base64"
	"errors"
	"regexp"
	"strings"

	"github.com/distribution/reference"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/api/types/registry"

	"github.com/tertium-db/tertium/jobs/agent"
)

// Login is an account at an image's registry. The zero value pulls anonymously.
type Login struct {
	User     string
	Password string
}

// loginRefused matches how Docker passes on a registry's 401 or 403. It gives them no type.
var loginRefused = regexp.MustCompile(`(?i)unauthorized|authentication required|no basic auth|access denied|denied:|forbidden`)

// RegistryHost returns the host from which an image would be pulled, such as
// "docker.io" or "registry.example.com:5000". It is empty for an image's ID.
func RegistryHost(ref string) string {
	parsed, _ := reference.ParseAnyReference(ref)
	if named, ok := parsed.(reference.Named); ok {
		return strings.ToLower(reference.Domain(named))
	}
	return ""
}

func (e *Engine) pull(ctx context.Context, ref string, login Login) error {
	return e.pullWithin(ctx, ref, login, 0)
}

// pullWithin gives up as soon as the layers that it downloads are known to pass maxSize, unless that is zero.
func (e *Engine) pullWithin(ctx context.Context, ref string, login Login, maxSize int64) error {
	switch repository := Repository(ref); {
	case repository == "":
		return noImage("image %s not found: the engine no longer has it", ref)
	// Whatever a public registry holds under these names is not ours.
	case strings.HasPrefix(repository, TestImagePrefix):
		return noImage("image %s not found: build it with `make images`, or check the name", ref)
	case strings.HasPrefix(repository, markPrefix), repository == agentRepository:
		return noImage("image %s not found: that name is Tertium's own", ref)
	}
	host := RegistryHost(ref)
	var options image.PullOptions
	if login != (Login{}) {
		var err error
		options.RegistryAuth, err = registry.EncodeAuthConfig(registry.AuthConfig{Username: login.User, Password: login.Password, ServerAddress: host})
		if err != nil {
			return err
		}
	}
	err := e.download(ctx, ref, options, maxSize)
	if ctx.Err() != nil || err == nil {
		return ctx.Err()
	}
	if errors.Is(err, errTooLarge) {
		return tooLarge(ref, maxSize)
	}
	switch answer := login.hiddenIn(err.Error()); {
	case !loginRefused.MatchString(answer):
		return noImage("image %s not found: push it, or check the name (%s)", ref, answer)
	case login == Login{}:
		return noImage("image %s not found, or private: check the name, or give credentials for %s (%s)", ref, host, answer)
	default:
		return scrubber{}.failure(failure(agent.PullRefused,
			"the registry %s refused user %s for image %s: check the password or token, and the image's name (%s)", host, login.User, ref, answer))
	}
}

func (e *Engine) download(ctx context.Context, ref string, options image.PullOptions, maxSize int64) error {
	// Docker pulls by a digest that it has seen without asking the registry, and so for any login.
	if strings.Contains(ref, "@") {
		if _, err := e.docker.DistributionInspect(ctx, ref, options.RegistryAuth); err != nil {
			return err
		}
	}
	stream, err := e.docker.ImagePull(ctx, ref, options)
	if err != nil {
		return err
	}
	return drain(stream, maxSize)
}

// hiddenIn masks the password in a registry's answer, which may repeat the request's header.
func (l Login) hiddenIn(answer string) string {
	if l.Password == "" {
		return answer
	}
	header := base64.StdEncoding.EncodeToString([]byte(l.User + ":" + l.Password))
	return scrubber{[]string{header, l.Password}}.text(answer, maxMessage)
}
