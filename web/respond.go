package web

import (
	"bytes"
	"errors"
	"net/http"

	"github.com/a-h/templ"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

// teamHandler answers a member's request, or returns an error before it has written anything.
type teamHandler func(w http.ResponseWriter, r *http.Request, team storage.TeamID) error

func (a *app) handle(handler teamHandler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var team storage.TeamID
		if m := member(r); m != nil {
			team = m.TeamID
		}
		switch err := handler(w, r, team); {
		case errors.Is(err, storage.ErrNotFound):
			a.notFound(w, r)
		case errors.Is(err, storage.ErrQueueFull):
			a.refuse(w, r, http.StatusConflict, "The campaign was not started", sentence(storage.ErrQueueFull))
		case err != nil:
			a.fail(w, r, err)
		}
	}
}

func (a *app) render(w http.ResponseWriter, r *http.Request, status int, page templ.Component) {
	var body bytes.Buffer
	if err := page.Render(r.Context(), &body); err != nil {
		a.logFailure(r, err)
		http.Error(w, "The page could not be drawn.", http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = body.WriteTo(w) // fails only if the browser has gone
}

func redirect(w http.ResponseWriter, r *http.Request, path string) {
	http.Redirect(w, r, path, http.StatusSeeOther)
}

func (a *app) refuse(w http.ResponseWriter, r *http.Request, status int, title, advice string) {
	a.render(w, r, status, view.Error(a.frame(r), title, advice))
}

func (a *app) notFound(w http.ResponseWriter, r *http.Request) {
	a.refuse(w, r, http.StatusNotFound, "Page not found", "There is nothing at this address, or it belongs to another team.")
}

func (a *app) fail(w http.ResponseWriter, r *http.Request, err error) {
	a.logFailure(r, err)
	a.refuse(w, r, http.StatusInternalServerError, "Something went wrong", "Try again in a moment. The server’s log has the cause.")
}

func (a *app) logFailure(r *http.Request, err error) {
	if r.Context().Err() == nil {
		a.log.Error("request failed", "method", r.Method, "route", r.Pattern, "error", err)
	}
}
