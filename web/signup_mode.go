package web

import (
	"errors"
	"net/http"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

// SignUpMode says who may make an account or a team. An operator's link works in each.
type SignUpMode string

// The sign-up modes.
const (
	// SignUpOpen lets anyone.
	SignUpOpen SignUpMode = "open"
	// SignUpApproval holds each new account and each new team until an operator approves.
	SignUpApproval SignUpMode = "approval"
	// SignUpInvitation gives an account only to someone who is invited, and a team only to someone whom an operator invites.
	SignUpInvitation SignUpMode = "invitation"
)

// Check returns an error for a mode that does not exist.
func (m SignUpMode) Check() error {
	if m != SignUpOpen && m != SignUpApproval && m != SignUpInvitation {
		return errors.New("the sign-up mode must be open, approval or invitation")
	}
	return nil
}

var errUninvited = errors.New("sign-up is by invitation")

// enrol is the one place where an account is made. It starts its session, or notes why the form was refused.
// The password is empty for someone who comes from a provider.
func (a *app) enrol(w http.ResponseWriter, r *http.Request, n storage.Newcomer, password string, problems *view.Problems) (err error) {
	if a.config.SignUp == SignUpInvitation && n.Invitation == "" && n.Pass == "" {
		return errUninvited
	}
	if retry := a.limits.signUps.take(w, r, clientKey(r)); retry != "" {
		problems.Add("email", "Too many sign-ups from your network. "+retry)
		return nil
	}
	if password != "" {
		if n.PasswordHash, err = a.passwords.hash(r.Context(), password); err != nil {
			return err
		}
	}
	n.Waits = a.config.SignUp == SignUpApproval && n.Pass == ""
	userID, err := a.store.Admit(r.Context(), n)
	if errors.Is(err, storage.ErrTaken) {
		problems.Add("email", "This email has an account already. Log in instead.")
		return nil
	} else if err != nil {
		return err
	}
	return a.startSession(r.Context(), userID)
}

func (a *app) refuseUninvited(w http.ResponseWriter, r *http.Request, status int) {
	a.refuse(w, r, status, "Sign-up is by invitation", "Ask an owner of your team for a link, or whoever runs this Tertium for a team of your own.")
}

func (a *app) showWaiting(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	if !identified(r).Waiting {
		redirect(w, r, "/inbox")
		return nil
	}
	signUp, err := a.store.SignUpOf(r.Context(), ownID(r))
	if err == nil {
		a.render(w, r, http.StatusOK, view.Waiting(a.frame(r), signUp))
	}
	return err
}
