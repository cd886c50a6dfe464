package web

import (
	"net/http"
	"net/url"
	"testing"
)

func TestSignUpByApproval(t *testing.T) {
	s := setupWith(t, Config{SignUp: SignUpApproval})
	operator, ada, eve, guest := s.operator(), s.visitor(), s.visitor(), s.visitor()
	ada.get("/signup").is(http.StatusOK, "An operator approves")
	ada.signUpAt("/signup", "", "ada@example.com").leadsTo("/inbox")
	ada.get("/inbox").leadsTo("/waiting")
	ada.get("/waiting").is(http.StatusOK, "Waiting for approval", "ada’s team").lacks("/inbox", "/account")
	ada.post("/join", "token", operator.invite("member")).is(http.StatusUnprocessableEntity, "waits for approval")
	eve.signUpAt("/signup", "", "eve@example.com")
	operator.get("/operator/signups").is(http.StatusOK, "ada@example.com", "eve@example.com", "Teams (1)")
	operator.post("/operator/signups/1/approve").leadsTo("/operator/signups")
	operator.post("/operator/signups/1/decline").is(http.StatusNotFound)
	operator.post("/operator/signups/2/decline").leadsTo("/operator/signups")
	ada.get("/waiting").leadsTo("/inbox")
	ada.get("/inbox").is(http.StatusOK, "ada’s team")
	eve.logIn("eve@example.com", password).is(http.StatusUnprocessableEntity)

	guest.signUpAt("/join", ada.invite("member"), "guest@example.com")
	guest.get("/targets").leadsTo("/waiting")
	operator.get("/operator/signups").is(http.StatusOK, "Invited to ada’s team")
	operator.post("/operator/signups/3/approve")
	guest.get("/targets").is(http.StatusOK, "ada’s team")

	ada.post("/teams", "name", "Second").leadsTo("/teams")
	ada.get("/teams").is(http.StatusOK, "waits for an operator").lacks("Open Second")
	operator.post("/operator/signups/4/decline")
	ada.get("/teams").is(http.StatusOK).lacks("Second")
	ada.post("/teams", "name", "Third")
	operator.post("/operator/signups/5/approve")
	ada.get("/teams").is(http.StatusOK, "Open Third")

	eve.signUpAt("/signup", "", "eve@example.com")
	eve.get("/waiting")
	eve.post("/welcome", "token", operator.inviteTeam(), "team", "Invited").leadsTo("/inbox")
	eve.get("/teams").is(http.StatusOK, "Open Invited").lacks("eve’s team")
}

func TestSignUpByInvitation(t *testing.T) {
	s := setupWith(t, Config{SignUp: SignUpInvitation})
	operator, ada := s.operator(), s.visitor()
	ada.get("/signup").is(http.StatusOK, "by invitation").lacks(`name="password"`)
	ada.signUpAt("/signup", "", "ada@example.com").is(http.StatusForbidden, "by invitation")
	ada.signUpAt("/join", "", "ada@example.com").is(http.StatusNotFound)
	revoked := operator.inviteTeam()
	operator.post("/operator/links/2/revoke").leadsTo("/operator/signups")
	ada.signUpAt("/welcome", revoked, "ada@example.com").is(http.StatusNotFound)
	ada.signUpAt("/welcome", operator.inviteTeam(), "ada@example.com").leadsTo("/inbox")
	ada.get("/teams").is(http.StatusOK, "ada’s team", "needs a link")
	ada.post("/teams", "name", "Second").is(http.StatusForbidden, "needs an invitation")
	ada.guest("guest@example.com", "member").post("/teams", "name", "Mine").is(http.StatusForbidden)
	operator.post("/teams", "name", "Second").leadsTo("/inbox")
}

func TestAProviderObeysTheSignUpMode(t *testing.T) {
	for _, mode := range []SignUpMode{SignUpApproval, SignUpInvitation} {
		t.Run(string(mode), func(t *testing.T) {
			p := startStandIn(t)
			s := setupWith(t, Config{SignUp: mode, GitHub: Provider{URL: p.URL, ClientID: "client", ClientSecret: "secret"}})
			operator, people := s.operator(), 0
			arrive := func(next string) (*user, reply) {
				people++
				u, g := s.visitor(), grant{id: people, email: idKey(int64(people)) + "@example.com", verified: true}
				return u, u.get(p.approve(u.get("/login/github?next="+url.QueryEscape(next)).header.Get("Location"), g))
			}
			uninvited, answer := arrive("/inbox")
			invitation, pass := "/join?token="+operator.invite("member"), PassPath(operator.inviteTeam())
			guest, _ := arrive(invitation)
			if mode == SignUpApproval {
				uninvited.get("/inbox").leadsTo("/waiting")
				guest.get("/inbox").leadsTo("/waiting")
			} else {
				answer.is(http.StatusForbidden, "by invitation")
				guest.get("/inbox").is(http.StatusOK, "operator’s team")
			}
			founder, _ := arrive(pass)
			founder.get("/inbox").is(http.StatusOK, "3’s team")
			for _, used := range []string{invitation, pass} {
				late, answer := arrive(used)
				answer.is(http.StatusNotFound, "no longer works")
				late.get("/teams").leadsTo("/login?next=%2Fteams")
			}
		})
	}
}
