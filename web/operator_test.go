package web

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/storage"
)

func (u *user) becomeOperator() {
	check(u.store.AddOperator(u.t.Context(), must(u.store.Roster(u.t.Context(), u.team))[0].UserID))
}

func (u *user) logIn(email, password string) reply {
	u.get("/login")
	return u.post("/login", "email", email, "password", password)
}

// signUpAt sends the form of /signup, /join or /welcome.
func (u *user) signUpAt(path, token, email string) reply {
	u.get("/login")
	return u.post(path, "token", token, "email", email, "password", password)
}

// operator comes in by a link, with a team of their own.
func (s *site) operator() *user {
	u := s.visitor()
	u.signUpAt("/welcome", must(s.store.CreatePass(s.t.Context(), storage.OperatorPass, "")), "operator@example.com").leadsTo("/operator")
	u.get("/operator").is(http.StatusOK, "You are now an operator", "operator’s team")
	return u
}

var welcomeLink = regexp.MustCompile(`/welcome\?token=(\w+)`)

func (u *user) inviteTeam() string {
	return welcomeLink.FindStringSubmatch(u.post("/operator/links", "note", "Acme").is(http.StatusOK, publicURL, "Acme").body)[1]
}

func TestAnOperatorsLinkWorksOnceInEveryMode(t *testing.T) {
	for _, mode := range []SignUpMode{SignUpOpen, SignUpApproval, SignUpInvitation} {
		t.Run(string(mode), func(t *testing.T) {
			s := setupWith(t, Config{SignUp: mode})
			pass := func(kind storage.PassKind) string { return must(s.store.CreatePass(t.Context(), kind, "")) }
			first := pass(storage.FirstOperatorPass)
			s.visitor().get(PassPath(first)).is(http.StatusOK, "Become an operator")
			s.operator()
			s.visitor().get(PassPath(first)).is(http.StatusNotFound, "no longer works")

			u := s.visitor()
			u.signUpAt("/welcome", pass(storage.TeamPass), "ada@example.com").leadsTo("/inbox")
			u.get("/operator").is(http.StatusForbidden, "for operators")
			replaced, expired := pass(storage.OperatorPass), pass(storage.OperatorPass)
			u.post("/welcome", "token", replaced).is(http.StatusNotFound)
			s.sql(`UPDATE passes SET expires_at = now()`)
			u.post("/welcome", "token", expired).is(http.StatusNotFound)

			fresh := pass(storage.OperatorPass)
			s.visitor().signUpAt("/welcome", fresh, "ada@example.com").is(http.StatusUnprocessableEntity, "has an account")
			u.get(PassPath(fresh)).is(http.StatusOK, "logged in as ada@example.com")
			u.post("/welcome", "token", fresh).leadsTo("/operator")
			u.get("/operator").is(http.StatusOK, "Teams (2)")
			s.visitor().signUpAt("/welcome", fresh, "late@example.com").is(http.StatusNotFound)

			check(s.store.RemoveOperator(t.Context(), must(s.store.Person(t.Context(), "ada@example.com")).UserID))
			u.get("/operator").is(http.StatusForbidden)
		})
	}
}

func TestTheOperatorSeesUseAndSetsQuotas(t *testing.T) {
	s := setup(t)
	owner, operator := s.member("owner@example.com"), s.operator()
	owner.seed("db")
	s.sql(`UPDATE bugs SET title = 'a secret bug'; UPDATE campaigns SET commit_message = 'a secret commit', image = 'secret/image';
		INSERT INTO usage VALUES (1, (now() AT TIME ZONE 'UTC')::date, '150 minutes', now())`)
	check(s.store.SaveWorker(t.Context(), storage.Worker{ID: "worker", Name: "rack-7", Slots: 4, Warnings: []string{"Disk is not limited"}}))
	operator.get("/operator/workers").is(http.StatusOK, "rack-7", "1 of 4 slots", "Disk is not limited", "No Docker")
	operator.get("/operator/queue").is(http.StatusOK, "owner’s team", "1 running, 0 queued", "On rack-7").lacks("secret", "hunter2")
	operator.get("/operator/teams/1").is(http.StatusOK, "owner@example.com", "2 h 30 min").lacks("secret", "hunter2")

	owner.get("/settings/quota").is(http.StatusOK, "no limit", "2 h 30 min")
	operator.post("/operator/quota", "slots", "-1", "hours", "77").is(http.StatusUnprocessableEntity, "whole number", "77")
	operator.post("/operator/quota", "slots", "3", "hours", "2").leadsTo("/operator")
	operator.get("/operator").is(http.StatusOK, "Slots: 1 of 3", "Out of hours", "1 target")
	owner.get("/settings/quota").is(http.StatusOK, "of 3", "hours are used up")
	operator.post("/operator/teams/1", "slots", "many").is(http.StatusUnprocessableEntity, "many")
	operator.post("/operator/teams/1", "slots", "1").leadsTo("/operator/teams/1")
	owner.get("/settings/quota").is(http.StatusOK, "Every slot is in use", "no limit")
	operator.post("/operator/teams/1", "default", "on").leadsTo("/operator/teams/1")
	owner.get("/settings/quota").is(http.StatusOK, "of 3")

	s.sql(`INSERT INTO campaigns (team_id, target_id, trigger, duration, seed, image) SELECT 1, 1, 'manual', '1 minute', n, '' FROM generate_series(1, 60) n`)
	if page := operator.get("/operator/queue").is(http.StatusOK, "60 queued", "Next"); strings.Count(page.body, ">Campaign ") != pageSize {
		t.Errorf("the queue's first page:\n%s", page.body)
	}
	operator.get("/operator/queue?page=2").is(http.StatusOK, "Campaign 61")
}

func TestReadinessFollowsTheSchema(t *testing.T) {
	u := setup(t).visitor()
	u.get("/readyz").is(http.StatusOK)
	u.sql(`UPDATE schema_migrations SET version = version + 1`)
	u.get("/readyz").is(http.StatusServiceUnavailable, "the program knows")
	u.get("/healthz").is(http.StatusOK)
	u.sql(`UPDATE schema_migrations SET version = version - 1, dirty = true`)
	u.get("/readyz").is(http.StatusServiceUnavailable, "has not finished")
	u.store.Close()
	u.get("/readyz").is(http.StatusServiceUnavailable, "does not answer")
}
