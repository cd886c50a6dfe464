package web

import (
	"crypto/subtle"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

var errUnverified = errors.New("the provider gave no verified email")

// endTrip uses up the session's trip, and reports whether the request is its return.
func (a *app) endTrip(r *http.Request, provider string) (t trip, ok bool) {
	err := json.Unmarshal(a.sessions.PopBytes(r.Context(), tripKey), &t)
	return t, err == nil && t.Provider == provider && t.UserID == ownID(r) && time.Now().Before(t.Until) &&
		subtle.ConstantTimeCompare([]byte(t.State), []byte(r.URL.Query().Get("state"))) == 1
}

func (a *app) finishProviderLogIn(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	provider, shown, err := a.provider(r)
	if err != nil {
		return err
	}
	ctx, code := r.Context(), r.URL.Query().Get("code")
	t, ok := a.endTrip(r, shown.Name)
	if !ok || code == "" {
		a.refuse(w, r, http.StatusForbidden, "This log-in was cancelled or has expired", "Start it again.")
		return nil
	}
	person, err := provider.Identify(ctx, t.Attempt, code)
	if err != nil {
		a.providerFailed(w, r, err)
		return nil
	}
	who, taken := storage.Identity{Issuer: provider.Issuer(), Subject: person.Subject}, "It belongs to another Tertium account. Disconnect it there first."
	if t.UserID != 0 {
		err = a.store.ConnectIdentity(ctx, t.UserID, who)
	} else {
		err, taken = a.admitIdentity(w, r, who, person.Email, &t), "Its email has an account already. Log in to that, and connect "+shown.Label+" under Account."
	}
	switch limit, limited := errors.AsType[tooManyError](err); {
	case limited:
		a.refuse(w, r, http.StatusTooManyRequests, "You were not signed up", string(limit))
	case errors.Is(err, errUninvited):
		a.refuseUninvited(w, r, http.StatusForbidden)
	case errors.Is(err, storage.ErrNotFound):
		a.refuseDeadLink(w, r)
	case errors.Is(err, storage.ErrTaken):
		a.refuse(w, r, http.StatusConflict, "This identity can’t be used", taken)
	case errors.Is(err, errUnverified):
		a.refuse(w, r, http.StatusForbidden, "Your email is not verified", "Verify it with "+shown.Label+", or sign up with a password.")
	case err != nil:
		return err
	default:
		redirect(w, r, t.Next)
	}
	return nil
}

// admitIdentity starts the session of an identity's user, who may be new. It never finds an
// account by its address: sign-up does not verify one, so that account may be a stranger's.
func (a *app) admitIdentity(w http.ResponseWriter, r *http.Request, who storage.Identity, email string, t *trip) error {
	userID, err := a.store.IdentityUser(r.Context(), who)
	if err == nil {
		return a.startSession(r.Context(), userID)
	} else if !errors.Is(err, storage.ErrNotFound) {
		return err
	}
	var problems view.Problems
	if checkEmail(&problems, "email", email); problems != nil {
		return errUnverified
	}
	// A link that lets someone in is used up with the sign-up, or it would make any number of accounts.
	n := storage.Newcomer{Email: email, Identity: who, TeamName: firstTeamName(email)}
	if secret, ok := strings.CutPrefix(t.Next, view.WelcomePath("")); ok {
		n.Pass, t.Next = secret, "/inbox"
	} else if secret, ok := strings.CutPrefix(t.Next, view.JoinPath("")); ok {
		if n.TeamName = ""; a.config.SignUp != SignUpOpen {
			n.Invitation, t.Next = secret, "/inbox"
		}
	}
	switch err := a.enrol(w, r, n, "", &problems); {
	case problems == nil:
		return err
	case refusalStatus(w) == http.StatusTooManyRequests:
		return tooManyError(problems[0].Message)
	}
	return storage.ErrTaken
}
