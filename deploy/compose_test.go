package deploy_test

import (
	"crypto/rand"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestComposeFindsABugAndItsBackupShowsTheSameInbox(t *testing.T) {
	onlyIf(t, *withCompose, "test-compose")
	key, login := rand.Text()+rand.Text(), url.Values{"email": {"owner@example.com"}, "password": {rand.Text()}}
	first := newStack(t, key)
	first.up("postgres", "web", "worker")
	checkConfinement(t, first)
	installation := strings.TrimSpace(first.compose("exec", "-T", "postgres", "psql", "-U", "tertium", "-Atc", "SELECT id FROM installation"))

	user := enter(first, "/signup", login)
	if link := first.compose("exec", "-T", "web", "tertium", "operator", "link"); !strings.Contains(link, user.base+"/") {
		t.Errorf("the operator's link does not lead to the published port: %s", link)
	}
	await(t, "the worker's images", func() bool { return strings.Contains(user.get("/targets"), "mariadb example") })
	user.post("/examples", url.Values{"example": {"mariadb example"}})
	// The example's minute may not be enough on a busy machine.
	user.post("/targets/1/campaigns", url.Values{"duration": {"10m"}})
	await(t, "a bug", func() bool { return bugLink.MatchString(user.get("/inbox")) })

	first.compose("stop", "worker")
	if code := first.inspect("worker").State.ExitCode; code != 0 {
		t.Errorf("the worker stopped with exit code %d", code)
	}
	if left := run(t, exec.Command("docker", "ps", "--all", "--quiet", "--filter", "label=tertium.installation="+installation)); left != "" {
		t.Errorf("the worker left containers:\n%s", left)
	}
	want := user.inbox()
	backup := first.compose("exec", "-T", "web", "tertium", "backup", "-")
	t.Logf("the backup has %d bytes, and the inbox:\n%s", len(backup), want)

	second := newStack(t, key)
	restore := second.command("run", "--rm", "-T", "web", "restore", "-")
	restore.Stdin = strings.NewReader(backup)
	run(t, restore)
	second.up("web")
	user = enter(second, "/login", login)
	if got := user.inbox(); got != want {
		t.Errorf("the restored inbox:\n%s", got)
	}
	if page := user.get("/targets/1/edit"); !strings.Contains(page, "mysql://root:xxxxx@localhost") {
		t.Errorf("the restored target lacks its connection string:\n%s", page)
	}
}

func checkConfinement(t *testing.T, s *stack) {
	t.Helper()
	for _, service := range []string{"web", "worker", "postgres"} {
		c := s.inspect(service)
		hasDocker := slices.ContainsFunc(c.Mounts, func(m mount) bool { return strings.HasSuffix(m.Source, "docker.sock") })
		if hasDocker != (service == "worker") {
			t.Errorf("%s mounts %v", service, c.Mounts)
		}
		if service != "postgres" && (!c.HostConfig.ReadonlyRootfs || c.Config.User != "10001:10001") {
			t.Errorf("%s is not confined: %+v", service, c)
		}
		for port, bindings := range c.HostConfig.PortBindings {
			if service != "web" || len(bindings) != 1 || bindings[0].HostIP != "127.0.0.1" {
				t.Errorf("%s publishes %s on %v", service, port, bindings)
			}
		}
	}
}

var (
	csrfField = regexp.MustCompile(`name="csrf" value="(\w+)"`)
	bugLink   = regexp.MustCompile(`(?s)href="(/bugs/\d+)".*?class="title">([^<]+)`)
)

// visitor uses a stack's pages over its published port.
type visitor struct {
	t           *testing.T
	client      http.Client
	base, token string
}

// enter signs up or logs in.
func enter(s *stack, path string, login url.Values) *visitor {
	jar, err := cookiejar.New(nil)
	check(s.t, err)
	v := &visitor{t: s.t, client: http.Client{Jar: jar}, base: "http://127.0.0.1:" + s.port}
	v.get(path)
	v.post(path, login)
	return v
}

func (v *visitor) page(response *http.Response, err error) string {
	v.t.Helper()
	check(v.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		v.t.Fatalf("%s: %s, %v\n%s", response.Request.URL, response.Status, err, body)
	}
	if field := csrfField.FindStringSubmatch(string(body)); field != nil {
		v.token = field[1]
	}
	return string(body)
}

func (v *visitor) get(path string) string {
	v.t.Helper()
	return v.page(v.client.Get(v.base + path))
}

func (v *visitor) post(path string, form url.Values) {
	v.t.Helper()
	form.Set("csrf", v.token)
	v.page(v.client.PostForm(v.base+path, form))
}

// inbox lists the bugs in their order, each with its address, title and reproducer.
func (v *visitor) inbox() string {
	v.t.Helper()
	var all strings.Builder
	for _, link := range bugLink.FindAllStringSubmatch(v.get("/inbox"), -1) {
		all.WriteString(link[1] + " " + link[2] + "\n" + v.get(link[1]+"/reproducer.sql") + "\n")
	}
	return all.String()
}
