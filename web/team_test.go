package web

import (
	"net/http"
	"regexp"
	"testing"
)

// teamPages show nothing that seed makes.
var teamPages = []string{"/account", "/teams", "/settings/members", "/settings/team", "/settings/quota"}

var joinLink = regexp.MustCompile(`/join\?token=(\w+)`)

// invite returns the secret of a new link.
func (u *user) invite(role string) string {
	return joinLink.FindStringSubmatch(u.post("/settings/invitations", "role", role).is(http.StatusOK).body)[1]
}

// guest returns a new user who has joined the owner's team, and no other.
func (u *user) guest(email, role string) *user {
	guest, token := u.visitor(), u.invite(role)
	guest.get("/join?token=" + token).is(http.StatusOK)
	guest.post("/join", "token", token, "email", email, "password", password).leadsTo("/inbox")
	guest.get("/inbox").is(http.StatusOK, "You have joined")
	return guest
}

func (s *site) sql(statement string) { must(s.store.Pool().Exec(s.t.Context(), statement)) }

func TestAPersonSwitchesBetweenTeams(t *testing.T) {
	u := setup(t).member("owner@example.com")
	u.seed("first-db")
	u.post("/teams", "name", " ").is(http.StatusUnprocessableEntity, "Give the team a name")
	u.post("/teams", "name", "Second").leadsTo("/inbox")
	u.post("/settings/team", "name", "From a stale tab").is(http.StatusForbidden, "expired")
	u.get("/targets").is(http.StatusOK, "Second").lacks("first-db")
	u.get("/bugs/1").is(http.StatusNotFound)
	u.post("/teams/1/open").leadsTo("/inbox")
	u.get("/targets").is(http.StatusOK, "first-db")
}

func TestATeamsNameStaysText(t *testing.T) {
	u := setup(t).member("owner@example.com")
	u.becomeOperator()
	const markup = `"><script>alert(1)</script><img src=x>`
	u.post("/settings/team", "name", markup).leadsTo("/settings/team")
	for _, path := range append([]string{"/join?token=" + u.invite("member"), "/operator", "/operator/teams/1"}, teamPages...) {
		u.get(path).is(http.StatusOK, markup).lacks("<script>", "<img src=x", " style=")
	}
}

func TestAViewerIsNotOfferedWhatIsRefused(t *testing.T) {
	owner := setup(t).member("owner@example.com")
	owner.seed("db")
	viewer := owner.guest("viewer@example.com", "viewer")
	viewer.get("/settings/members").is(http.StatusOK, "owner@example.com").lacks("Invitations")
	owner.get("/targets/1/deliveries").is(http.StatusOK, "/targets/1/commits", "/targets/1/reproducers")
	viewer.get("/targets/1/deliveries").is(http.StatusOK).lacks("/targets/1/commits", "/targets/1/reproducers")
	viewer.get("/targets/1").is(http.StatusOK).lacks(">Commits</a>", "/targets/1/reproducers")
}

func TestATeamKeepsAnOwner(t *testing.T) {
	owner := setup(t).member("owner@example.com")
	guest := owner.guest("guest@example.com", "viewer")
	owner.post("/settings/leave").is(http.StatusConflict, "needs an owner")
	owner.post("/settings/members/1/remove").is(http.StatusConflict)
	owner.post("/settings/members/1/role", "role", "member").is(http.StatusConflict)
	owner.post("/settings/members/2/role", "role", "king").is(http.StatusUnprocessableEntity)
	owner.post("/settings/members/2/role", "role", "owner").leadsTo("/settings/members")

	kept := owner.invite("owner")
	owner.post("/settings/members/1/role", "role", "member").leadsTo("/settings/members")
	owner.get("/join?token=" + kept).is(http.StatusNotFound)
	guest.post("/settings/members/1/remove").leadsTo("/settings/members")
	owner.get("/inbox").leadsTo("/teams")
	owner.get("/teams").is(http.StatusOK, "You are in no team")
	owner.post("/teams/1/open").is(http.StatusNotFound)
	owner.post("/logout").leadsTo("/login")
}

func TestAnInvitationWorksOnce(t *testing.T) {
	s := setup(t)
	owner, other, u := s.member("owner@example.com"), s.member("other@example.com"), s.visitor()
	owner.seed("acme-db")
	token := owner.invite("member")
	link := "/join?token=" + token
	owner.get("/settings/members").lacks(token)
	other.post("/settings/invitations/1/revoke").is(http.StatusNotFound)
	owner.post("/join", "token", token).is(http.StatusUnprocessableEntity, "in this team already")
	owner.post("/settings/invitations", "role", "member", "email", "a@example.com").is(http.StatusUnprocessableEntity, "No mail server")

	u.get(link).is(http.StatusOK)
	u.post("/join", "token", token, "email", "new@example.com", "password", "short").is(http.StatusUnprocessableEntity, "The password needs", "new@example.com")
	u.post("/join", "token", token, "email", "other@example.com", "password", password).is(http.StatusUnprocessableEntity, "has an account")
	u.post("/login", "email", "other@example.com", "password", password, "next", link).leadsTo(link)
	u.get(link).is(http.StatusOK, "Join the team")
	u.post("/join", "token", token).leadsTo("/inbox")
	u.get("/targets").is(http.StatusOK, "acme-db")
	u.get(link).is(http.StatusNotFound, "no longer works")

	revoked := owner.invite("member")
	owner.post("/settings/invitations/2/revoke").leadsTo("/settings/members")
	u.get("/join?token=" + revoked).is(http.StatusNotFound)
	expired := owner.invite("member")
	s.sql(`UPDATE invitations SET expires_at = now()`)
	u.post("/join", "token", expired).is(http.StatusNotFound)
}
