package web

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"time"

	"github.com/alexedwards/scs/v2"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

// The keys of a session's values.
const (
	userKey  = "user"
	teamKey  = "team"
	epochKey = "epoch"
	csrfKey  = "csrf"
	flashKey = "flash"
)

func (a *app) newSessions() *scs.SessionManager {
	sessions := scs.New()
	sessions.Store = sessionStore{a.store}
	sessions.HashTokenInStore = true
	sessions.Lifetime = 30 * 24 * time.Hour
	sessions.Cookie.Name = "tertium_session"
	sessions.Cookie.Secure = a.secure()
	sessions.ErrorFunc = a.fail
	return sessions
}

// startSession logs a user in. Both tokens change, since a stranger may know the old ones.
func (a *app) startSession(ctx context.Context, userID int64) error {
	visit, err := a.store.Visit(ctx, userID, 0)
	if err != nil {
		return err
	}
	if err := a.sessions.RenewToken(ctx); err != nil {
		return err
	}
	a.sessions.Remove(ctx, teamKey)
	a.sessions.Put(ctx, epochKey, visit.Epoch)
	a.sessions.Put(ctx, userKey, userID)
	a.sessions.Put(ctx, csrfKey, rand.Text())
	return nil
}

type frameKey struct{}

// identify finds out who asks, and what the frame of the page shows them.
func (a *app) identify(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx := r.Context()
		frame := view.Frame{
			Mail: a.config.Mail, Providers: a.offered,
			ByApproval: a.config.SignUp == SignUpApproval, ByInvitation: a.config.SignUp == SignUpInvitation,
		}
		if userID := a.sessions.GetInt64(ctx, userKey); userID != 0 {
			visit, err := a.visit(ctx, userID)
			if err == nil {
				frame.Member, frame.Operator, frame.Waiting = &visit.Member, visit.Operator, visit.Waiting
				frame.Fleet, err = a.store.Fleet(ctx)
			}
			if err != nil && !errors.Is(err, storage.ErrNotFound) {
				a.fail(w, r, err)
				return
			}
		}
		next.ServeHTTP(w, r.WithContext(context.WithValue(ctx, frameKey{}, frame)))
	})
}

// frame is empty for a request that failed before identify.
func (a *app) frame(r *http.Request) view.Frame {
	frame, known := r.Context().Value(frameKey{}).(view.Frame)
	if known {
		frame.CSRF = a.sessions.GetString(r.Context(), csrfKey)
		frame.Flash = a.sessions.PopString(r.Context(), flashKey)
	}
	return frame
}

// flash leaves a sentence for the next page that the session is shown.
func (a *app) flash(r *http.Request, text string) { a.sessions.Put(r.Context(), flashKey, text) }

// member is nil for a visitor.
func member(r *http.Request) *storage.Member { return identified(r).Member }

// identified returns what identify found, and unlike frame leaves the session as it is.
func identified(r *http.Request) view.Frame {
	frame, _ := r.Context().Value(frameKey{}).(view.Frame)
	return frame
}

// sessionStore keeps scs's sessions in the platform's database.
type sessionStore struct{ store *storage.Store }

func (s sessionStore) FindCtx(ctx context.Context, token string) ([]byte, bool, error) {
	data, err := s.store.Session(ctx, token)
	if errors.Is(err, storage.ErrNotFound) {
		return nil, false, nil
	}
	return data, err == nil, err
}

func (s sessionStore) CommitCtx(ctx context.Context, token string, data []byte, expiry time.Time) error {
	return s.store.SaveSession(ctx, token, data, expiry)
}

func (s sessionStore) DeleteCtx(ctx context.Context, token string) error {
	return s.store.DeleteSession(ctx, token)
}

// scs requires these three too, though it calls the ones above.

func (s sessionStore) Find(token string) ([]byte, bool, error) {
	return s.FindCtx(context.Background(), token)
}

func (s sessionStore) Commit(token string, data []byte, expiry time.Time) error {
	return s.CommitCtx(context.Background(), token, data, expiry)
}

func (s sessionStore) Delete(token string) error { return s.DeleteCtx(context.Background(), token) }
