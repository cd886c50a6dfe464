package web

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"
	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/storage"
)

const teamSecret = "acme-secret"

// actor is someone who tries every route.
type actor struct {
	*user

	name, bearer string
	// may is spelled out, so that the test does not lean on the code that it tests.
	may []access
	// outsider has a team, but not the one whose rows have the ID 1.
	outsider bool
}

// cast gives team 1 a row with the ID 1 of every kind that a route can name, and returns everyone who may come to it.
func (s *site) cast() []actor {
	ctx := s.t.Context()
	owner := s.member("owner@example.com")
	owner.seed(teamSecret)
	owner.invite("member")
	must(s.store.CreatePass(ctx, storage.TeamPass, ""))
	_, hash, err := s.store.Credentials(ctx, "owner@example.com")
	check(err)
	arrive := func(name string, n storage.Newcomer) *user {
		n.Email, n.PasswordHash = name+"@example.com", hash
		must(s.store.Admit(ctx, n))
		u := s.visitor()
		u.logIn(n.Email, password).leadsTo("/inbox")
		u.get("/forgot")
		return u
	}
	// Even a place as the team's owner gives nothing to someone who waits.
	waiting := arrive("waiting", storage.Newcomer{Invitation: owner.invite("owner"), Waits: true})
	other, operator, stranger := s.member("other@example.com"), s.member("operator@example.com"), s.visitor()
	operator.becomeOperator()
	stranger.get("/login")
	token := func(team storage.TeamID, role string) string { return must(s.store.CreateToken(ctx, team, role, role)) }
	but := func(more ...access) []access { return append([]access{anyone, visitors}, more...) }
	return []actor{
		{stranger, "a stranger", "", but(), false},
		{waiting, "someone who waits", "", but(accounts), false},
		{arrive("teamless", storage.Newcomer{}), "a user without a team", "", but(accounts, users), false},
		{other, "another team", "", but(accounts, users, viewers, members, owners), true},
		{operator, "the operator", "", but(accounts, users, viewers, members, owners, operators), true},
		{stranger, "a wrong token", "tertium_WRONG", but(), false},
		{stranger, "another team's token", token(other.team, storage.RoleMember), but(readTokens, writeTokens), true},
		{stranger, "a token that reads", token(owner.team, storage.RoleViewer), but(readTokens), false},
		{stranger, "a token that writes", token(owner.team, storage.RoleMember), but(readTokens, writeTokens), false},
		{arrive("viewer", storage.Newcomer{Invitation: owner.invite("viewer")}), "a viewer", "", but(accounts, users, viewers), false},
		{arrive("member", storage.Newcomer{Invitation: owner.invite("member")}), "a member", "", but(accounts, users, viewers, members), false},
		{owner, "an owner", "", but(accounts, users, viewers, members, owners), false},
	}
}

// try fills a form in so that a handler which forgot the team would act on team 1's rows.
func (a actor) try(r route, id string) reply {
	path := strings.NewReplacer("{id}", id, "{name}", "app.css").Replace(r.pattern)
	if a.outsider && r.method == get && !strings.Contains(r.pattern, "{id}") && r.needs != operators {
		a.ask(r.method, path+"?target=1").lacks(teamSecret)
	}
	return a.ask(r.method, path,
		"name", "taken over", "dsn", "sqlite::memory:", "duration", "1m", "role", "viewer", "comment", "mine", "public", "on",
		"do", "muted", "bug", id, "change", "", "test", id, "target", id, "kind", "slack", "address", "https://example.com/x", "events", "fixed")
}

func (a actor) ask(method, path string, fields ...string) reply {
	request := a.request(method, path, fields...)
	if strings.HasPrefix(path, "/api/") {
		request.Body, request.ContentLength = http.NoBody, 0
	}
	if a.bearer != "" {
		request.Header.Set("Authorization", "Bearer "+a.bearer)
	}
	return a.send(request)
}

// turnedAway reports whether a reply is one of the guard's.
func (r reply) turnedAway() bool {
	to := r.header.Get("Location")
	return r.status == http.StatusUnauthorized || r.status == http.StatusForbidden || strings.HasPrefix(to, "/login") || to == "/waiting" || to == "/teams"
}

// contents hashes the rows that pass a condition, in every table that has the column.
// Sessions, a token's last use and the record of refused deliveries may change.
func (s *site) contents(column, condition string) (hash string) {
	rows := must(s.store.Pool().Query(s.t.Context(), `
		SELECT DISTINCT table_name FROM information_schema.columns JOIN information_schema.tables USING (table_schema, table_name)
		WHERE table_schema = 'public' AND table_type = 'BASE TABLE' AND table_name NOT IN ('sessions', 'deliveries') AND column_name LIKE $1`, column))
	var parts []string
	for _, table := range must(pgx.CollectRows(rows, pgx.RowTo[string])) {
		parts = append(parts, fmt.Sprintf(`SELECT (to_jsonb(t) - 'used_at')::text AS line FROM %s t WHERE %s`, table, condition))
	}
	check(s.store.Pool().QueryRow(s.t.Context(), `SELECT md5(string_agg(line, '' ORDER BY line)) FROM (`+strings.Join(parts, " UNION ALL ")+`) lines`).Scan(&hash))
	return hash
}

// walk tries each route of the real router as each actor, and returns what went against the table.
func (s *site) walk(cast []actor) (faults []string) {
	fault := func(format string, args ...any) { faults = append(faults, fmt.Sprintf(format, args...)) }
	table := new(app).routes()
	var routed []route
	check(chi.Walk(s.Config.Handler.(chi.Routes), func(method, pattern string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		if i := slices.IndexFunc(table, func(r route) bool { return r.method == method && r.pattern == pattern }); i >= 0 {
			routed = append(routed, table[i])
		} else {
			fault("%s %s is not in the table", method, pattern)
		}
		return nil
	}))
	if len(routed) != len(table) {
		fault("the table has %d routes, of which %d are routed", len(table), len(routed))
	}
	// These end an actor's part, so they come last.
	lateness := func(r route) int { return slices.Index([]string{"/teams", "/settings/leave", "/logout"}, r.pattern) }
	slices.SortStableFunc(routed, func(a, b route) int { return lateness(a) - lateness(b) })

	for _, a := range cast {
		before := s.contents("%", "true")
		for _, r := range routed {
			if slices.Contains(a.may, r.needs) {
				continue
			}
			if got := a.try(r, "1"); !got.turnedAway() || strings.Contains(got.body, teamSecret) {
				fault("%s got into %s %s: status %d", a.name, r.method, r.pattern, got.status)
			}
		}
		if s.contents("%", "true") != before {
			fault("%s changed something while being refused", a.name)
		}
	}
	for _, a := range cast {
		before := s.contents("team_id", "team_id = 1")
		for _, r := range routed {
			if slices.Contains(a.may, r.needs) {
				if problem := a.enter(r); problem != "" {
					fault("%s %s %s %s", a.name, problem, r.method, r.pattern)
				}
			}
		}
		if a.outsider && s.contents("team_id", "team_id = 1") != before {
			fault("%s changed the first team's rows", a.name)
		}
	}
	return faults
}

// enter tries a route that admits the actor, and says what was wrong.
func (a actor) enter(r route) string {
	if r.pattern == "/hooks/{id}" {
		if a.try(r, "1").status != http.StatusUnauthorized {
			return "needed no signature at"
		}
		return ""
	}
	id, ofTeam := "1", r.needs >= users && r.needs != operators && strings.Contains(r.pattern, "{id}")
	if r.method != get && (!a.outsider || r.needs == operators) {
		id = "999" // so that the rows are there for the next actor
	}
	got := a.try(r, id)
	leaves := r.method == post && (r.pattern == "/logout" || r.pattern == "/settings/leave") && got.status == http.StatusSeeOther
	switch {
	case got.status >= http.StatusInternalServerError:
		return "broke"
	case got.turnedAway() && !leaves:
		return "was kept out of"
	case a.outsider && ofTeam && got.status != http.StatusNotFound:
		return "found the first team's row at"
	// The queue names targets, which here have the secret for a name.
	case (a.outsider || r.needs < viewers) && strings.Contains(got.body, teamSecret) && r.pattern != "/operator/queue":
		return "read the first team's data at"
	case !a.outsider && ofTeam && r.method == get && got.status != http.StatusOK:
		return "missed the team's own row at"
	}
	if r.method == post && got.status == http.StatusSeeOther {
		a.get("/forgot") // for the token of a new team's forms
	}
	return ""
}

func TestEveryRouteAdmitsOnlyWhomTheTableNames(t *testing.T) {
	s := setupWith(t, Config{RateFactor: -1, Mail: true})
	for _, fault := range s.walk(s.cast()) {
		t.Error(fault)
	}
}

func TestTheWalkNoticesEachKindOfFault(t *testing.T) {
	s := setupWith(t, Config{RateFactor: -1, Mail: true})
	cast, router := s.cast(), s.Config.Handler.(chi.Router)
	open := func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "come in") }
	router.Get("/backdoor", open)
	router.Get("/bugs/{id}", open)
	router.Post("/bugs/{id}/comments", func(w http.ResponseWriter, _ *http.Request) {
		s.sql(`UPDATE bugs SET rank = rank + 1`)
		w.WriteHeader(http.StatusForbidden)
	})
	faults := s.walk(slices.DeleteFunc(cast, func(a actor) bool { return a.name != "a stranger" && a.name != "another team" }))
	for _, want := range []string{
		"GET /backdoor is not in the table",
		"a stranger got into GET /bugs/{id}: status 200",
		"a stranger changed something while being refused",
		"another team found the first team's row at GET /bugs/{id}",
		"another team was kept out of POST /bugs/{id}/comments",
		"another team changed the first team's rows",
	} {
		if !slices.Contains(faults, want) {
			t.Errorf("no %q among %q", want, faults)
		}
	}
}

// The walk holds the router to the table. This holds the table to what its addresses promise.
func TestTheTableIsStrictEnough(t *testing.T) {
	for _, r := range new(app).routes() {
		switch {
		case strings.HasPrefix(r.pattern, "/operator") != (r.needs == operators),
			strings.HasPrefix(r.pattern, "/api/") && r.method != get && r.needs != writeTokens,
			r.method != get && r.needs == viewers && r.pattern != "/settings/leave",
			strings.Contains(r.pattern, "{id}") && r.needs < users && r.pattern != "/hooks/{id}":
			t.Errorf("%s %s admits the wrong people", r.method, r.pattern)
		}
	}
}
