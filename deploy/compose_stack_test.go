package deploy_test

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// stack is a Compose project, in a folder of its own with a copy of compose.yaml.
type stack struct {
	t         *testing.T
	dir, name string
	program   []string
	port      string
}

// newStack fills env.example in as an operator would. The end of the test removes all that the project made.
func newStack(t *testing.T, key string) *stack {
	t.Helper()
	s := &stack{t: t, dir: t.TempDir(), name: "tertiumtest" + strings.ToLower(rand.Text()[:8]), port: freePort(t), program: []string{"docker", "compose"}}
	if exec.Command("docker", "compose", "version").Run() != nil {
		s.program = []string{"docker-compose"}
	}
	write(t, filepath.Join(s.dir, "compose.yaml"), read(t, "compose.yaml"))
	write(t, filepath.Join(s.dir, ".env"), read(t, "env.example"))
	if output, err := s.command("config").CombinedOutput(); err == nil || !strings.Contains(string(output), "set it in .env") {
		t.Fatalf("with no password: %v\n%s", err, output)
	}

	socket, err := os.Stat("/var/run/docker.sock")
	check(t, err)
	write(t, filepath.Join(s.dir, ".env"), strings.NewReplacer(
		"POSTGRES_PASSWORD=", "POSTGRES_PASSWORD=@/:"+rand.Text(),
		"TERTIUM_SECRET_KEY=", "TERTIUM_SECRET_KEY="+key,
		"DOCKER_GID=", fmt.Sprint("DOCKER_GID=", socket.Sys().(*syscall.Stat_t).Gid),
		"TERTIUM_SIGNUP=approval", "TERTIUM_SIGNUP=open",
		"8080", s.port,
		"#POSTGRES_IMAGE", "POSTGRES_IMAGE",
	).Replace(read(t, "env.example")))
	t.Cleanup(func() {
		if t.Failed() {
			logs, _ := s.command("logs", "--no-color", "--tail", "40").CombinedOutput()
			t.Logf("%s logged:\n%s", s.name, logs)
		}
		s.compose("down", "--volumes")
	})
	return s
}

func (s *stack) command(args ...string) *exec.Cmd {
	cmd := exec.Command(s.program[0], slices.Concat(s.program[1:], []string{"--file", "compose.yaml", "--project-name", s.name}, args)...)
	cmd.Dir = s.dir
	// The caller's variables would win over .env.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return slices.ContainsFunc([]string{"TERTIUM_", "POSTGRES_", "COMPOSE_", "WEB_PORT=", "DOCKER_GID="},
			func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
	})
	return cmd
}

func (s *stack) compose(args ...string) string {
	s.t.Helper()
	return run(s.t, s.command(args...))
}

// up starts services, and waits for their health checks.
func (s *stack) up(services ...string) {
	s.t.Helper()
	s.compose(append([]string{"up", "--detach"}, services...)...)
	for _, service := range services {
		await(s.t, "a healthy "+service, func() bool {
			c := s.inspect(service)
			if c.RestartCount > 0 {
				s.t.Fatal(service + " exited")
			}
			return c.State.Health.Status == "healthy"
		})
	}
}

type container struct {
	RestartCount int
	State        struct {
		ExitCode int
		Health   struct{ Status string }
	}
	Config     struct{ User string }
	HostConfig struct {
		ReadonlyRootfs bool
		PortBindings   map[string][]struct{ HostIP string }
	}
	Mounts []mount
}

type mount struct{ Source string }

func (s *stack) inspect(service string) (c container) {
	s.t.Helper()
	id := run(s.t, exec.Command("docker", "ps", "--all", "--quiet", "--filter", "label=com.docker.compose.project="+s.name,
		"--filter", "label=com.docker.compose.service="+service))
	check(s.t, json.Unmarshal([]byte(run(s.t, exec.Command("docker", "inspect", "--format", "{{json .}}", strings.TrimSpace(id)))), &c))
	return c
}
