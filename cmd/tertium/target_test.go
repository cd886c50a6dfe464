package main

import (
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/targets/dbtest"
)

// testImage returns an image of "make images".
func testImage(t *testing.T, name string) sandbox.Image {
	t.Helper()
	engine, err := sandbox.Connect(t.Context())
	if err != nil {
		dbtest.Missing(t, "a Docker engine")
	}
	defer engine.Close()
	images, err := engine.Images(t.Context(), sandbox.TestImagePrefix)
	if err != nil {
		t.Fatal(err)
	}
	i := slices.IndexFunc(images, func(image sandbox.Image) bool { return image.Ref == sandbox.TestImagePrefix+name })
	if i < 0 {
		dbtest.Missing(t, "the image "+name+" of make images")
	}
	return images[i]
}

func TestReplayInAnImage(t *testing.T) {
	t.Parallel()
	image := testImage(t, "mariadb")
	tertium(t, "replay", image.DSN, "--image", image.Ref, "--preset", image.Preset, "holds.sql", "mariadb-rounded-key.sql").
		exits(exitBug, "holds.sql: no bug", "mariadb-rounded-key.sql: wrong result", "* 12")
}

func TestFuzzInAnImage(t *testing.T) {
	t.Parallel()
	image := testImage(t, "mariadb")
	run := tertium(t, "fuzz", image.DSN, "--image", image.Ref, "--preset", image.Preset,
		"--duration", "10m", "--seed", "1", "--out", "bugs", "--dialect", "d.json", "--log-sql", "log.sql")
	run.awaitOutput("Found bugs/0001.sql")
	run.must(run.Process.Signal(syscall.SIGTERM))
	run.exits(exitBug, "Interrupted after")
	if _, err := fuzz.ParseDialect([]byte(run.read("d.json"))); err != nil {
		t.Error(err)
	}
	if !strings.Contains(run.read("log.sql"), "CREATE TABLE") || !strings.Contains(run.read("bugs/0001.sql"), "-- check: ") {
		t.Error("the log or the reproducer is missing")
	}
}

func TestAContainerGetsItsEnvironmentAndCommandAndShowsItsLog(t *testing.T) {
	t.Parallel()
	image := testImage(t, "mariadb")
	prepare := func(more ...string) *invocation {
		run := tertium(t, append([]string{"fuzz", image.DSN, "--image", image.Ref, "--preset", "preset.toml"}, more...)...)
		run.Env = append(os.Environ(), "THIRD=passed-on")
		return run.with("preset.toml", `name = "mine"
			env = ["FIRST=preset", "SECOND=preset"]
			command = ["sh", "-c", "echo $FIRST $SECOND $THIRD; exit 3"]`)
	}
	prepare("--env", "SECOND=a,flag", "--env", "THIRD").exits(exitFailed, "exited", "    preset a,flag passed-on")
	prepare("--command", `sh -c 'printf "\033[2J%s first" $FIRST; exit 3'`).exits(exitFailed, "preset first")
}

func TestWithoutDockerAnImageCannotBeTested(t *testing.T) {
	t.Parallel()
	run := tertium(t, "replay", "mysql://root@localhost/", "holds.sql", "--image", "acme/db")
	run.Env = append(os.Environ(), "DOCKER_HOST=tcp://"+closedAddress(t))
	run.exits(exitFailed, "Docker")
}
