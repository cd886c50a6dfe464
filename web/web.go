// Package web is the platform's web app: its routes, sessions and pages.
//
// A handler reads and writes only through the team of the session's user. None
// connects to a team's DBMS or to Docker: that is the workers' job.
package web

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"

	"github.com/tertium-db/tertium/jobs"
	"github.com/tertium-db/tertium/storage"
)

// Config is what the app is built from.
type Config struct {
	Store *storage.Store
	// Logger hears of requests that failed. Nil means slog.Default().
	Logger *slog.Logger
}

type app struct {
	store     *storage.Store
	queue     *jobs.Queue
	log       *slog.Logger
	sessions  *scs.SessionManager
	passwords *passwords
}

// New returns the app's handler.
func New(config Config) (http.Handler, error) {
	queue, err := jobs.NewQueue(config.Store)
	if err != nil {
		return nil, err
	}
	a := &app{store: config.Store, queue: queue, log: cmp.Or(config.Logger, slog.Default()), passwords: newPasswords()}
	a.sessions = a.newSessions()
	return a.routes(), nil
}

func (a *app) routes() chi.Router {
	router := chi.NewRouter()
	router.Use(securityHeaders, middleware.GetHead)
	router.Get("/healthz", a.showHealth)
	router.Get("/static/{name}", serveStatic)

	page := chi.Chain(a.sessions.LoadAndSave, a.identify)
	router.NotFound(page.HandlerFunc(a.notFound).ServeHTTP)
	router.Group(func(r chi.Router) {
		r.Use(page...)
		r.Use(a.guardForms)
		r.Get("/", a.showLanding)
		r.Get("/signup", a.showSignUp)
		r.Post("/signup", a.signUp)
		r.Get("/login", a.showLogIn)
		r.Post("/login", a.logIn)
	})
	router.Group(func(r chi.Router) {
		r.Use(page...)
		r.Use(requireMember, a.guardForms)
		r.Post("/logout", a.logOut)
		r.Get("/inbox", a.handle(a.showInbox))
		r.Get("/bugs/{id}", a.handle(a.showBug))
		r.Get("/bugs/{id}/reproducer.sql", a.handle(a.downloadReproducer))
		r.Get("/targets", a.handle(a.listTargets))
		r.Get("/targets/new", a.handle(a.showNewTarget))
		r.Post("/targets", a.handle(a.createTarget))
		r.Get("/targets/{id}", a.handle(a.showTarget))
		r.Get("/targets/{id}/edit", a.handle(a.showEditTarget))
		r.Post("/targets/{id}", a.handle(a.updateTarget))
		r.Post("/targets/{id}/campaigns", a.handle(a.startCampaign))
		r.Get("/targets/{id}/preset.toml", a.handle(a.downloadPreset))
		r.Post("/targets/{id}/connection-tests", a.handle(a.testSavedTarget))
		r.Get("/connection-tests/{id}", a.handle(a.showConnectionTest))
		r.Get("/connection-tests/{id}/live", a.handle(a.showConnectionTestLive))
		r.Post("/connection-tests/{id}/cancel", a.handle(a.cancelConnectionTest))
		r.Get("/settings/registries", a.handle(a.showRegistries))
		r.Post("/settings/registries", a.handle(a.saveRegistry))
		r.Post("/settings/registries/{id}/remove", a.handle(a.removeRegistry))
		r.Post("/examples", a.handle(a.startExample))
		r.Get("/campaigns", a.handle(a.listCampaigns))
		r.Get("/campaigns/{id}", a.handle(a.showCampaign))
		r.Get("/campaigns/{id}/live", a.handle(a.showCampaignLive))
		r.Post("/campaigns/{id}/cancel", a.handle(a.cancelCampaign))
	})
	return router
}

func (a *app) showHealth(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), 3*time.Second)
	defer cancel()
	if err := a.store.Pool().Ping(ctx); err != nil {
		http.Error(w, "the database does not answer", http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, _ = io.WriteString(w, "ok\n")
}
