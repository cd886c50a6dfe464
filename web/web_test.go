package web

import (
	"html"
	"io"
	"log/slog"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/jobs"
	"github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/storagetest"
	"github.com/tertium-db/tertium/targets/dbtest"
)

func TestMain(m *testing.M) {
	sandboxtest.ServeAgent()
	dbtest.Main(m)
}

const password = "correct horse"

// site is the app on a database of its own, without a worker.
type site struct {
	*httptest.Server

	t     testing.TB
	store *storage.Store
}

func setup(t *testing.T) *site {
	t.Helper()
	t.Parallel()
	return serveOn(t, storagetest.Open(t))
}

func serveOn(t testing.TB, store *storage.Store) *site {
	s := &site{t: t, store: store}
	s.Server = httptest.NewServer(must(New(Config{Store: s.store, Logger: slog.New(slog.NewTextHandler(t.Output(), nil))})))
	t.Cleanup(s.Close)
	return s
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// user keeps cookies and the last page's token, and follows no redirect.
type user struct {
	*site

	client *http.Client
	token  string
	team   storage.TeamID
	// from is the address that the user's requests say they were forwarded for.
	from string
}

func (s *site) visitor() *user {
	return &user{site: s, client: &http.Client{
		Jar:           must(cookiejar.New(nil)),
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

func (s *site) member(email string) *user {
	u := s.visitor()
	u.get("/signup")
	u.post("/signup", "email", email, "password", password).leadsTo("/inbox")
	u.get("/inbox").is(http.StatusOK)
	id, _, err := s.store.Credentials(s.t.Context(), email)
	u.team = must(s.store.Member(s.t.Context(), must(id, err))).TeamID
	return u
}

var tokenField = regexp.MustCompile(`name="csrf" value="(\w+)"`)

func (u *user) request(method, path string, fields ...string) *http.Request {
	form := url.Values{"csrf": {u.token}}
	for i := 0; i < len(fields); i += 2 {
		form.Set(fields[i], fields[i+1])
	}
	request := must(http.NewRequestWithContext(u.t.Context(), method, u.URL+path, strings.NewReader(form.Encode())))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	return request
}

func (u *user) send(request *http.Request) reply {
	if u.from != "" {
		request.Header.Set("X-Forwarded-For", u.from)
	}
	response, err := u.client.Do(request)
	check(err)
	defer response.Body.Close()
	body := string(must(io.ReadAll(response.Body)))
	if match := tokenField.FindStringSubmatch(body); match != nil {
		u.token = match[1]
	}
	return reply{u.t, request.Method + " " + request.URL.Path, response.StatusCode, response.Header, body}
}

func (u *user) get(path string) reply { return u.send(u.request(http.MethodGet, path)) }

func (u *user) post(path string, fields ...string) reply {
	return u.send(u.request(http.MethodPost, path, fields...))
}

type reply struct {
	t      testing.TB
	asked  string
	status int
	header http.Header
	body   string
}

// is checks the status, and that each text is on the page as text.
func (r reply) is(status int, texts ...string) reply {
	r.t.Helper()
	if r.status != status {
		r.t.Errorf("%s: status %d, want %d:\n%s", r.asked, r.status, status, r.body)
	}
	for _, text := range texts {
		if !strings.Contains(r.body, html.EscapeString(text)) {
			r.t.Errorf("%s: no %q in:\n%s", r.asked, text, r.body)
		}
	}
	return r
}

func (r reply) lacks(texts ...string) {
	r.t.Helper()
	for _, text := range texts {
		if strings.Contains(r.body, text) {
			r.t.Errorf("%s: %q is in:\n%s", r.asked, text, r.body)
		}
	}
}

func (r reply) leadsTo(path string) {
	r.t.Helper()
	if got := r.is(http.StatusSeeOther).header.Get("Location"); got != path {
		r.t.Errorf("%s: leads to %q, want %q", r.asked, got, path)
	}
}

// seed gives the team a target, a connection test, a registry, a channel, a schedule, a token
// and a running campaign with one bug, each with the ID 1 if it is the site's first.
// The text stands in every field that may hold any.
func (u *user) seed(text string) {
	ctx := u.t.Context()
	target := must(u.store.CreateTarget(ctx, u.team, storage.Target{
		Name: text, Image: text, DSN: "postgres://me:hunter2-dsn@localhost/db",
		Env: []string{"TOKEN=hunter2-env"}, Command: []string{"db", text, "--password=hunter2-dsn", "hunter2-env"},
		PresetText: "env = ['TOKEN=hunter2-preset'] # " + text,
	}))
	test := must(must(jobs.NewQueue(u.store)).TestConnection(ctx, u.team, must(u.store.Target(ctx, u.team, target))))
	check(u.store.ClaimConnectionTest(ctx, u.team, test))
	check(u.store.EndConnectionTest(ctx, u.team, test, storage.Failed, 0, storage.Failure{Cause: text, Message: text, Log: text}))
	check(u.store.SaveRegistry(ctx, u.team, text, storage.RegistryLogin{User: text, Password: "hunter2-registry"}))
	must(u.store.CreateChannel(ctx, u.team, storage.Channel{Kind: storage.Webhook, Label: text, Address: "http://localhost/hunter2", Secret: "hunter2", Events: []storage.Event{storage.EventFixed}}))
	must(u.store.CreateSchedule(ctx, u.team, storage.Schedule{TargetID: target, Cron: text, Zone: text, Duration: time.Hour, NextAt: time.Now().Add(time.Hour)}))
	must(u.store.CreateToken(ctx, u.team, text, storage.RoleViewer))
	check(u.store.SaveRepository(ctx, u.team, storage.Repository{
		TargetID: target, Forge: storage.GitHub, URL: "http://localhost/acme/db", Token: "hunter2", Secret: "hunter2", MainBranch: text, Duration: time.Minute,
	}))
	campaign := must(must(jobs.NewQueue(u.store)).Start(ctx, u.team, target, "manual", time.Minute))
	must(u.store.ClaimCampaign(ctx, u.team, campaign, "worker"))
	check(u.store.RecordBug(ctx, u.team, campaign, fuzz.Bug{
		Known: fuzz.Known{Key: "0a", Kind: reproducer.WrongResult, Features: []string{text}, Symptom: text},
		Title: text, Oracle: text, RankReason: text, Log: text, Reproducer: seededSQL(text),
		Outcome: reproducer.Outcome{
			First:  &reproducer.Rows{Count: 1, Sample: []reproducer.Row{{Cells: []*string{&text, nil}, Differs: true}}},
			Second: &reproducer.Rows{},
		},
	}))
	bug := must(u.store.Bugs(ctx, u.team, storage.BugFilter{TargetID: target}, storage.Page{}))[0].ID
	check(must(jobs.NewQueue(u.store)).Try(ctx, u.team, bug, text))
}

func seededSQL(text string) string {
	return "-- " + text + "\n-- check: no-failure\nSELECT  1,'" + text + "'\n  FROM t0;\n"
}
