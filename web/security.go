package web

import (
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"net/http"
	"time"

	"github.com/tertium-db/tertium/web/internal/view"
)

const (
	maxBody       = 128 << 10
	maxAddress    = 8 << 10
	contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

func (a *app) securityHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin")
		if a.secure() {
			header.Set("Strict-Transport-Security", "max-age=31536000")
		}
		// An unfixed bug is a secret.
		header.Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}

// limitAddress bounds every parameter of a path or a query.
func limitAddress(next http.Handler) http.Handler {
	const refusal = "The address is longer than 8 KiB."
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case len(r.RequestURI) <= maxAddress:
			next.ServeHTTP(w, r)
		case isAPI(r):
			writeJSON(w, http.StatusRequestURITooLong, apiError{Message: refusal})
		default:
			http.Error(w, refusal, http.StatusRequestURITooLong)
		}
	})
}

// guardForms reads a posted form, and refuses one that is too large, comes from
// another site or lacks the session's token.
func (a *app) guardForms(next http.Handler) http.Handler {
	origins := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet || r.Method == http.MethodHead {
			next.ServeHTTP(w, r)
			return
		}
		if origins.Check(r) != nil {
			a.refuse(w, r, http.StatusForbidden, "This form came from another site", "Nothing was changed.")
			return
		}
		r.Body = http.MaxBytesReader(w, r.Body, maxBody)
		err := r.ParseForm()
		_, tooLarge := errors.AsType[*http.MaxBytesError](err)
		token := a.sessions.GetString(r.Context(), csrfKey)
		switch {
		case tooLarge:
			a.refuse(w, r, http.StatusRequestEntityTooLarge, "This form is too large", "A form may hold 128 KiB. Go back and shorten it.")
		case err != nil:
			a.refuse(w, r, http.StatusBadRequest, "This form could not be read", "Go back and send it again.")
		case token == "" || subtle.ConstantTimeCompare([]byte(token), []byte(r.PostForm.Get(view.CSRFField))) != 1:
			a.refuse(w, r, http.StatusForbidden, "This form has expired", "Go back, reload the page and send it again.")
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// visitorFrame is frame for a page that shows a form before log-in. Only those
// pages give a visitor a session, and a short one.
func (a *app) visitorFrame(r *http.Request) view.Frame {
	if ctx := r.Context(); !a.sessions.Exists(ctx, csrfKey) {
		a.sessions.Put(ctx, csrfKey, rand.Text())
		a.sessions.SetDeadline(ctx, time.Now().Add(24*time.Hour))
	}
	return a.frame(r)
}
