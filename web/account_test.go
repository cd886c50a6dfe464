package web

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func TestSignUpNamesTheFieldAndKeepsWhatWasTyped(t *testing.T) {
	s := setup(t)
	s.member("taken@example.com")
	u := s.visitor()
	u.get("/signup")
	for _, test := range []struct{ email, password, team, want string }{
		{"nobody", password, "Acme", "The email must look like"},
		{"Name <a@example.com>", password, "Acme", "The email must look like"},
		{"TAKEN@example.com", password, "Acme", "has an account already"},
		{"a@example.com", "hunter2", "Acme", "The password needs"},
		{"a@example.com", password, "Ac\x00me", "The team name holds a control character"},
		{"a@example.com", password, strings.Repeat("é", maxName+1), "The team name is longer"},
	} {
		u.post("/signup", "email", test.email, "password", test.password, "team", test.team).
			is(http.StatusUnprocessableEntity, test.want, test.email, test.team).lacks(test.password)
	}
}

func TestLogInAndOut(t *testing.T) {
	s := setup(t)
	s.member("owner@example.com")
	if _, hash, err := s.store.Credentials(t.Context(), "owner@example.com"); err != nil || !strings.HasPrefix(hash, "$argon2id$") {
		t.Errorf("stored %q, %v", hash, err)
	}
	u, address := s.visitor(), must(url.Parse(s.URL))
	// copied is someone who has learned the user's cookie as it is now.
	copied := func() *user {
		other := s.visitor()
		other.client.Jar.SetCookies(address, u.client.Jar.Cookies(address))
		return other
	}
	u.get("/targets").leadsTo("/login?next=%2Ftargets")
	if cookie := u.get("/login").header.Get("Set-Cookie"); !strings.Contains(cookie, "HttpOnly") || !strings.Contains(cookie, "SameSite=Lax") {
		t.Errorf("cookie %q", cookie)
	}
	u.post("/login", "email", "owner@example.com", "password", "wrong").is(http.StatusUnprocessableEntity, "is wrong")
	u.post("/login", "email", "unknown@example.com", "password", password).is(http.StatusUnprocessableEntity, "is wrong")
	u.post("/login", "email", "\x00\xff", "password", password).is(http.StatusUnprocessableEntity)

	before := copied()
	u.post("/login", "email", " Owner@Example.com", "password", password, "next", "/targets").leadsTo("/targets")
	u.get("/targets").is(http.StatusOK)
	before.get("/targets").is(http.StatusSeeOther)

	during := copied()
	during.get("/targets").is(http.StatusOK)
	u.post("/logout").leadsTo("/login")
	during.get("/targets").is(http.StatusSeeOther)
}

func TestALogInLeadsToNoOtherSite(t *testing.T) {
	t.Parallel()
	for _, next := range []string{"//example.com", `/\example.com`, "https://example.com", "/a/../\\example.com", "/\t/example.com", ""} {
		if got := afterLogIn(next); got != "/inbox" {
			t.Errorf("%q leads to %q", next, got)
		}
	}
}

func TestHealthFollowsTheDatabase(t *testing.T) {
	s := setup(t)
	u := s.member("owner@example.com")
	u.get("/healthz").is(http.StatusOK, "ok")
	s.store.Close()
	u.get("/healthz").is(http.StatusServiceUnavailable)
	u.get("/inbox").is(http.StatusInternalServerError, "Something went wrong")
}
