package web

import (
	"context"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/tertium-db/tertium/storage"
)

// probe answers 200 while check passes. It tells a stranger nothing of the database but its schema's version.
func probe(check func(context.Context) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), 3*time.Second)
		defer cancel()
		switch err := check(ctx); {
		case errors.Is(err, storage.ErrOtherSchema):
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
		case err != nil:
			http.Error(w, "the database does not answer", http.StatusServiceUnavailable)
		default:
			w.Header().Set("Content-Type", "text/plain; charset=utf-8")
			_, _ = io.WriteString(w, "ok\n")
		}
	}
}

func (a *app) ping(ctx context.Context) error { return a.store.Pool().Ping(ctx) }
