package web

import (
	"net/http"
	"net/url"

	"github.com/go-chi/chi/v5"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

// access is who may use a route.
type access int

const (
	// anyone has no session. A route that needs proof, as a webhook does, checks it itself.
	anyone access = iota + 1
	// visitors have a session, and need not have logged in.
	visitors
	// accounts have logged in, and may still wait for approval.
	accounts
	// users have logged in and do not wait, and need not be in a team.
	users
	// viewers, members and owners have at least that role in their team.
	viewers
	members
	owners
	// readTokens and writeTokens come through the API, with a token of a viewer or of a member.
	readTokens
	writeTokens
	// operators run the installation. That gives them no role in any team.
	operators
)

var roles = map[string]access{storage.RoleViewer: viewers, storage.RoleMember: members, storage.RoleOwner: owners}

// guard lets through to a route's handler only those whom the route admits.
func (a *app) guard(r route) http.Handler {
	switch r.needs {
	case anyone:
		return a.handle(r.handler)
	case readTokens, writeTokens:
		return a.withToken(r.needs, r.handler)
	}
	return chi.Chain(a.sessions.LoadAndSave, a.identify, a.require(r.needs), a.throttle(r.needs), a.guardForms).Handler(a.handle(r.handler))
}

func (needs access) admits(who view.Frame) bool {
	switch {
	case needs == visitors:
		return true
	case who.Member == nil:
		return false
	case who.Waiting:
		return needs == accounts
	case needs == operators:
		return who.Operator
	}
	return max(users, roles[who.Member.Role]) >= needs
}

func (a *app) require(needs access) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			who := identified(r)
			switch m := who.Member; {
			case needs.admits(who):
				next.ServeHTTP(w, r)
			case who.Waiting:
				redirect(w, r, view.WaitingPath)
			case m != nil && needs == operators:
				a.refuse(w, r, http.StatusForbidden, "This page is for operators", "They run this Tertium, and are named on its command line.")
			case m != nil && m.TeamID == 0:
				redirect(w, r, "/teams")
			case m != nil:
				a.refuse(w, r, http.StatusForbidden, "Your role does not allow this", "An owner of the team can do it, or change your role.")
			case r.Method == http.MethodGet:
				redirect(w, r, "/login?next="+url.QueryEscape(r.URL.RequestURI()))
			default:
				redirect(w, r, "/login")
			}
		})
	}
}
