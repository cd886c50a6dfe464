package web

import (
	"net/http"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"

	"github.com/tertium-db/tertium/storage"
)

// route is one line of the table that says who may ask for what.
type route struct {
	method, pattern string
	needs           access
	handler         teamHandler
}

const (
	get   = http.MethodGet
	post  = http.MethodPost
	patch = http.MethodPatch
)

// routes is the only place where a route is made.
func (a *app) routes() []route {
	return []route{
		{get, "/healthz", anyone, teamless(probe(a.ping))},
		{get, "/readyz", anyone, teamless(probe(a.store.VerifySchema))},
		{get, "/static/{name}", anyone, teamless(serveStatic)},
		{get, "/badges/{name}.svg", anyone, teamless(a.showBadge)},
		{post, "/hooks/{id}", anyone, teamless(a.receiveHook)},

		{get, "/", visitors, teamless(a.showLanding)},
		{get, "/signup", visitors, teamless(a.showSignUp)},
		{post, "/signup", visitors, a.signUp},
		{get, "/login", visitors, teamless(a.showLogIn)},
		{post, "/login", visitors, teamless(a.logIn)},
		{post, "/logout", accounts, teamless(a.logOut)},
		{get, "/waiting", accounts, a.showWaiting},
		{get, "/login/{name}", visitors, a.startProviderLogIn},
		{get, "/login/{name}/callback", visitors, a.finishProviderLogIn},
		{get, "/forgot", visitors, teamless(a.showForgot)},
		{post, "/forgot", visitors, a.requestReset},
		{get, "/reset", visitors, a.byLink(a.showReset)},
		{post, "/reset", visitors, a.byLink(a.resetPassword)},
		{get, "/join", visitors, a.byLink(a.showJoin)},
		{post, "/join", visitors, a.byLink(a.join)},
		{get, "/welcome", visitors, a.byLink(a.showWelcome)},
		{post, "/welcome", visitors, a.byLink(a.usePass)},

		{get, "/account", users, a.showAccount},
		{post, "/account/password", users, a.changePassword},
		{post, "/account/delete", users, a.deleteAccount},
		{post, "/account/{name}/connect", users, a.connectProvider},
		{post, "/account/{name}/disconnect", users, a.disconnectProvider},
		{get, "/teams", users, a.showTeams},
		{post, "/teams", users, a.createTeam},
		{post, "/teams/{id}/open", users, a.switchTeam},

		{get, "/inbox", viewers, a.showInbox},
		{get, "/bugs/{id}", viewers, a.showBug},
		{get, "/bugs/{id}/reproducer.sql", viewers, a.downloadReproducer},
		{get, "/bugs/{id}/report.md", viewers, a.downloadReport},
		{get, "/bugs/{id}/reproducer.test", viewers, a.downloadLogicTest},
		{get, "/bugs/{id}/live", viewers, a.showTrialsLive},
		{post, "/bugs/{id}/issue", members, a.fileIssue},
		{post, "/bugs/{id}/triage", members, a.triageBug},
		{post, "/bugs/{id}/undo", members, a.undoOnBug},
		{post, "/bugs/{id}/comments", members, a.commentOnBug},
		{post, "/bugs/{id}/split", members, a.splitBug},
		{post, "/bugs/{id}/replay", members, a.replayBug},
		{post, "/inbox", members, a.triageMany},
		{get, "/targets/{id}/reproducers", members, a.showNewReproducer},
		{post, "/targets/{id}/reproducers", members, a.addReproducer},

		{get, "/targets", viewers, a.listTargets},
		{get, "/targets/new", members, a.showNewTarget},
		{post, "/targets", members, a.createTarget},
		{post, "/examples", members, a.startExample},
		{get, "/targets/{id}", viewers, a.showTarget},
		{get, "/targets/{id}/edit", members, a.showEditTarget},
		{post, "/targets/{id}", members, a.updateTarget},
		{get, "/targets/{id}/preset.toml", viewers, a.downloadPreset},
		{get, "/targets/{id}/commits", members, a.showRepository},
		{post, "/targets/{id}/commits", members, a.saveRepository},
		{post, "/targets/{id}/secret", members, a.renewSecret},
		{post, "/targets/{id}/badge", members, a.publishBadge},
		{get, "/targets/{id}/deliveries", viewers, a.listDeliveries},
		{get, "/targets/{id}/schedules", viewers, a.showSchedules},
		{post, "/targets/{id}/schedules", members, a.createSchedule},
		{post, "/schedules/{id}/remove", members, a.removeSchedule},
		{get, "/targets/{id}/dialect", viewers, a.showDialect},
		{post, "/targets/{id}/dialect", members, a.forceFeature},
		{get, "/targets/{id}/matrix", viewers, a.showMatrixResults},
		{get, "/matrix", viewers, a.showMatrix},
		{post, "/matrix", members, a.startMatrix},

		{post, "/targets/{id}/connection-tests", members, a.testSavedTarget},
		{get, "/connection-tests/{id}", members, a.showConnectionTest},
		{get, "/connection-tests/{id}/live", members, a.showConnectionTestLive},
		{post, "/connection-tests/{id}/cancel", members, a.cancelConnectionTest},

		{post, "/targets/{id}/campaigns", members, a.startCampaign},
		{get, "/campaigns", viewers, a.listCampaigns},
		{get, "/campaigns/{id}", viewers, a.showCampaign},
		{get, "/campaigns/{id}/live", viewers, a.showCampaignLive},
		{post, "/campaigns/{id}/cancel", members, a.cancelCampaign},
		{post, "/campaigns/{id}/rerun", members, a.rerunCampaign},

		{get, "/settings/registries", members, a.showRegistries},
		{post, "/settings/registries", members, a.saveRegistry},
		{post, "/settings/registries/{id}/remove", members, a.removeRegistry},
		{get, "/settings/channels", members, a.showChannels},
		{post, "/settings/channels", members, a.createChannel},
		{post, "/settings/channels/{id}/test", members, a.testChannel},
		{post, "/settings/channels/{id}/remove", members, a.removeChannel},
		{get, "/settings/tokens", owners, a.showTokens},
		{post, "/settings/tokens", owners, a.createToken},
		{post, "/settings/tokens/{id}/revoke", owners, a.revokeToken},
		{get, "/settings/members", viewers, a.showMembers},
		{post, "/settings/members/{id}/role", owners, a.setRole},
		{post, "/settings/members/{id}/remove", owners, a.removeMember},
		{post, "/settings/leave", viewers, a.leaveTeam},
		{post, "/settings/invitations", owners, a.invite},
		{post, "/settings/invitations/{id}/revoke", owners, a.revokeInvitation},
		{get, "/settings/quota", viewers, a.showOwnQuota},
		{get, "/settings/team", owners, teamless(a.showTeam)},
		{post, "/settings/team", owners, a.renameTeam},
		{post, "/settings/team/delete", owners, a.deleteTeam},
		{get, "/targets/{id}/delete", members, a.showDeleteTarget},
		{post, "/targets/{id}/delete", members, a.deleteTarget},

		{get, "/operator", operators, a.listAllTeams},
		{post, "/operator/quota", operators, a.saveDefaultQuota},
		{get, "/operator/teams/{id}", operators, a.showAnyTeam},
		{post, "/operator/teams/{id}", operators, a.saveTeamQuota},
		{get, "/operator/workers", operators, a.listWorkers},
		{get, "/operator/queue", operators, a.listQueue},
		{get, "/operator/signups", operators, a.listSignUps},
		{post, "/operator/signups/{id}/approve", operators, a.approveSignUp},
		{post, "/operator/signups/{id}/decline", operators, a.declineSignUp},
		{post, "/operator/links", operators, a.inviteTeam},
		{post, "/operator/links/{id}/revoke", operators, a.revokePass},

		{get, "/api/v1/openapi.json", anyone, teamless(serveOpenAPI)},
		{get, "/api/v1/targets", readTokens, a.apiListTargets},
		{post, "/api/v1/targets", writeTokens, a.apiCreateTarget},
		{get, "/api/v1/targets/{id}", readTokens, a.apiShowTarget},
		{patch, "/api/v1/targets/{id}", writeTokens, a.apiUpdateTarget},
		{post, "/api/v1/targets/{id}/campaigns", writeTokens, a.apiStartCampaign},
		{get, "/api/v1/campaigns", readTokens, a.apiListCampaigns},
		{get, "/api/v1/campaigns/{id}", readTokens, a.apiShowCampaign},
		{post, "/api/v1/campaigns/{id}/cancel", writeTokens, a.apiCancelCampaign},
		{get, "/api/v1/bugs", readTokens, a.apiListBugs},
		{get, "/api/v1/bugs/{id}", readTokens, a.apiShowBug},
	}
}

func teamless(handler http.HandlerFunc) teamHandler {
	return func(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
		handler(w, r)
		return nil
	}
}

func (a *app) router(findClient func(http.Handler) http.Handler) chi.Router {
	router := chi.NewRouter()
	router.Use(a.securityHeaders, limitAddress, findClient, middleware.GetHead)
	for _, r := range a.routes() {
		router.Method(r.method, r.pattern, a.guard(r))
	}
	page := chi.Chain(a.sessions.LoadAndSave, a.identify).HandlerFunc(a.notFound)
	api := a.withToken(readTokens, func(http.ResponseWriter, *http.Request, storage.TeamID) error { return storage.ErrNotFound })
	router.NotFound(func(w http.ResponseWriter, r *http.Request) {
		if isAPI(r) {
			api(w, r)
		} else {
			page.ServeHTTP(w, r)
		}
	})
	return router
}
