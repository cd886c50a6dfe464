package web

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"

	"github.com/tertium-db/tertium/storage"
)

type address struct{ method, path string }

var publicPaths = []string{"/", "/healthz", "/readyz", "/welcome", "/waiting", "/signup", "/login", "/static/app.css", "/forgot", "/reset", "/join", "/login/app.css", "/login/app.css/callback"}

// sessionless matches the routes that take a token, a signature or a secret name. Each has its own tests.
var sessionless = regexp.MustCompile(`^/(api|hooks|badges)/`)

// routes walks the router, so that a new route is under these tests from the start.
func (s *site) routes() []address {
	var all []address
	example := strings.NewReplacer("{id}", "1", "{name}", "app.css")
	check(chi.Walk(s.Config.Handler.(chi.Routes), func(method, pattern string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		if !sessionless.MatchString(pattern) {
			all = append(all, address{method, example.Replace(pattern)})
		}
		return nil
	}))
	if len(all) < 20 {
		s.t.Fatalf("only these routes: %v", all)
	}
	return all
}

// pages returns what a member is shown at each route that takes a GET.
func (u *user) pages() []reply {
	var replies []reply
	for _, r := range u.routes() {
		if r.method == http.MethodGet && !slices.Contains(publicPaths, r.path) {
			replies = append(replies, u.get(r.path).is(http.StatusOK))
		}
	}
	return replies
}

func TestEveryFormIsGuarded(t *testing.T) {
	s := setup(t)
	owner, other := s.member("owner@example.com"), s.member("other@example.com")
	owner.seed("db")
	owner.becomeOperator()
	for _, r := range s.routes() {
		if r.method == http.MethodGet {
			continue
		}
		owner.post(r.path, "csrf", "").is(http.StatusForbidden)
		owner.post(r.path, "csrf", other.token).is(http.StatusForbidden)
		owner.post(r.path, "name", strings.Repeat("x", maxBody)).is(http.StatusRequestEntityTooLarge)
		for name, value := range map[string]string{"Sec-Fetch-Site": "cross-site", "Origin": "https://example.com"} {
			request := owner.request(r.method, r.path)
			request.Header.Set(name, value)
			owner.send(request).is(http.StatusForbidden, "another site")
		}
	}
	s.visitor().post("/login", "email", "owner@example.com", "password", password).is(http.StatusForbidden)
}

func TestMarkupStaysTextAndSecretsStayHidden(t *testing.T) {
	owner := setup(t).member("owner@example.com")
	const markup = `"><script>alert(1)</script></textarea></pre><img src=x>`
	owner.seed(markup)
	owner.becomeOperator()
	check(owner.store.RequestTeam(t.Context(), 1, markup))
	check(owner.store.SaveWorker(t.Context(), storage.Worker{ID: markup, Name: markup, Warnings: []string{markup}}))
	must(owner.store.CreatePass(t.Context(), storage.TeamPass, markup))
	owner.get("/operator/queue").is(http.StatusOK, markup).lacks("<script>", "hunter2")
	check(owner.store.EndCampaign(t.Context(), owner.team, 1, storage.Failed, storage.Failure{Cause: markup, Message: markup, Log: markup}))
	for _, page := range owner.pages() {
		if policy := page.header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe-") {
			t.Errorf("%s: policy %q", page.asked, policy)
		}
		if strings.HasSuffix(page.asked, ".sql") {
			if page.body != seededSQL(markup) || page.header.Get("Content-Disposition") != `attachment; filename="bug-1.sql"` {
				t.Errorf("downloaded %q with %v", page.body, page.header)
			}
			continue
		}
		if strings.HasSuffix(page.asked, ".md") || strings.HasSuffix(page.asked, ".test") {
			if page.lacks("hunter2"); !strings.HasPrefix(page.header.Get("Content-Disposition"), "attachment") || !strings.Contains(page.body, markup) {
				t.Errorf("exported %q with %v", page.body, page.header)
			}
			continue
		}
		if strings.HasSuffix(page.asked, ".toml") {
			if page.lacks("hunter2"); page.header.Get("Content-Disposition") != `attachment; filename="preset-1.toml"` {
				t.Errorf("the preset came with %v", page.header)
			}
			continue
		}
		if slices.Contains(teamPages, strings.TrimPrefix(page.asked, "GET ")) {
			continue
		}
		page.lacks("<script>", "<img src=x", " style=", "hunter2")
		if !slices.Contains([]string{"GET /targets/new", "GET /operator", "GET /operator/teams/1", "GET /operator/queue"}, page.asked) {
			page.is(http.StatusOK, markup)
		}
	}
}
