// Package web is the platform's web app: its routes, sessions and pages.
//
// A handler reads and writes only through the team of the session's user, but for the
// operator's, which see no bug. None connects to a team's DBMS or to Docker:
// that is the workers' job.
package web

import (
	"cmp"
	"log/slog"
	"net/http"
	"strings"

	"github.com/alexedwards/scs/v2"
	"golang.org/x/sync/semaphore"

	"github.com/tertium-db/tertium/jobs"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/identity"
	"github.com/tertium-db/tertium/web/internal/view"
)

// Config is what the app is built from.
type Config struct {
	Store *storage.Store
	// Logger hears of requests that failed. Nil means slog.Default().
	Logger *slog.Logger
	// PublicURL is the app's address as its users reach it. Empty takes it from each request.
	PublicURL string
	// Mail says that a jobs.Messenger with a mail server runs on the same database.
	Mail bool
	// ListenURL stands in for an empty PublicURL in invitations and log-ins, which trust no request's host.
	// If both are empty, an invitation is a bare path.
	ListenURL string
	// GitHub and OIDC are services to log in with. One without a ClientID is not offered.
	GitHub, OIDC Provider
	// SignUp says who may make an account or a team. Empty means SignUpOpen.
	SignUp SignUpMode
	// Proxies stand between clients and the app. Nil means that each peer is the client, whatever its headers say.
	Proxies *Proxies
	// RateFactor multiplies every rate limit. Zero means 1, and a negative one lifts the limits.
	RateFactor float64
}

type app struct {
	config    Config
	store     *storage.Store
	queue     *jobs.Queue
	log       *slog.Logger
	sessions  *scs.SessionManager
	passwords *passwords
	providers map[string]identity.Provider
	offered   []view.Provider
	limits    limits
	bodies    hookBodies
	// hookTurns are shared out among the targets by their IDs.
	hookTurns [64]*semaphore.Weighted
}

// New returns the app's handler.
func New(config Config) (http.Handler, error) {
	config.SignUp = cmp.Or(config.SignUp, SignUpOpen)
	if err := config.SignUp.Check(); err != nil {
		return nil, err
	}
	findClient, err := config.Proxies.findClient()
	if err != nil {
		return nil, err
	}
	queue, err := jobs.NewQueue(config.Store)
	if err != nil {
		return nil, err
	}
	config.PublicURL = strings.TrimSuffix(config.PublicURL, "/")
	a := &app{config: config, store: config.Store, queue: queue, log: cmp.Or(config.Logger, slog.Default()), passwords: newPasswords()}
	a.sessions, a.limits, a.bodies = a.newSessions(), newLimits(config.RateFactor), newHookBodies()
	for i := range a.hookTurns {
		a.hookTurns[i] = semaphore.NewWeighted(1)
	}
	a.offerProviders()
	return a.router(findClient), nil
}

// address makes a path absolute, for a page that shows it to be pasted elsewhere.
func (a *app) address(r *http.Request, path string) string {
	return cmp.Or(a.config.PublicURL, "http://"+r.Host) + path
}

// secure reports whether browsers reach the app over TLS, which a proxy ends.
func (a *app) secure() bool {
	return strings.HasPrefix(strings.ToLower(a.config.PublicURL), "https://")
}
