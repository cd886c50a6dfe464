// Package sandboxtest gives tests a real Docker engine and the test images.
package sandboxtest

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/client"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
)

// ServeAgent lets a test binary serve as the agent. Call it first in TestMain:
// if the binary was started as the agent, it does the task and exits.
func ServeAgent() {
	if len(os.Args) != 2 || os.Args[1] != "agent" {
		return
	}
	if err := agent.Main(context.Background(), os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
	os.Exit(0)
}

// Engine connects to Docker as an installation of its own, and fails the test
// if any of its containers is left at the end. Without Docker the test fails
// under CI and is skipped elsewhere.
//
// The agent is the test binary, which needs ServeAgent, unless the test sets Executable.
func Engine(t testing.TB) *sandbox.Engine {
	t.Helper()
	engine, err := sandbox.Connect(t.Context())
	if err != nil {
		missing(t, err)
	}
	engine.Installation, engine.AgentImage = "test-"+rand.Text(), ""
	t.Cleanup(func() {
		defer engine.Close()
		for _, id := range Containers(t, engine.Installation) {
			t.Errorf("container %.12s outlived the test", id)
			if err := connect(t).ContainerRemove(context.Background(), id, container.RemoveOptions{Force: true, RemoveVolumes: true}); err != nil {
				t.Error(err)
			}
		}
	})
	return engine
}

// Image returns the test image of that name, such as "postgres". Without it the
// test fails under CI and is skipped elsewhere.
func Image(t testing.TB, engine *sandbox.Engine, name string) sandbox.Image {
	t.Helper()
	image, err := engine.Resolve(t.Context(), sandbox.TestImagePrefix+name)
	if err != nil {
		missing(t, err)
	}
	return image
}

// Containers returns the IDs of an installation's containers, running or not.
// Each of the further labels, such as "tertium.role=dbms", narrows the list.
func Containers(t testing.TB, installation string, labels ...string) []string {
	t.Helper()
	wanted := filters.NewArgs()
	for _, label := range slices.Concat(labels, []string{"tertium.installation=" + installation}) {
		wanted.Add("label", label)
	}
	found, err := connect(t).ContainerList(context.Background(), container.ListOptions{All: true, Filters: wanted})
	if err != nil {
		t.Fatal(err)
	}
	var ids []string
	for _, c := range found {
		ids = append(ids, c.ID)
	}
	return ids
}

func connect(t testing.TB) *client.Client {
	t.Helper()
	docker, err := client.NewClientWithOpts(client.FromEnv, client.WithAPIVersionNegotiation())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = docker.Close() })
	return docker
}

func missing(t testing.TB, err error) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(err)
	}
	t.Skip(err)
}
