package web

import (
	"net/http"
	"strings"
)

// tryPassword runs try, unless too many wrong passwords came before it: then it returns a sentence that says so.
//
// One address uses up only its own tries at an account. Many together use up the account's, and even
// then an address from which its user has logged in is let through.
func (a *app) tryPassword(w http.ResponseWriter, r *http.Request, email string, try func() (bool, error)) (right bool, refusal string, err error) {
	l, address, account := a.limits, clientKey(r), strings.ToLower(email)
	pair := address + " " + account
	refused := func() bool {
		retry := l.guesses.peek(w, pair)
		if retry == "" {
			retry = l.guessesFrom.peek(w, address)
		}
		if retry == "" && !l.familiar.knows(pair) {
			retry = l.guessesAt.peek(w, account)
		}
		if retry != "" {
			refusal = "Too many wrong passwords. " + retry
		}
		return retry != ""
	}
	if refused() {
		return false, refusal, nil
	}
	// Guesses that are sent together take turns, so that each sees the failures before it.
	if err := l.guessing.Acquire(r.Context(), 1); err != nil {
		return false, "", err
	}
	defer l.guessing.Release(1)
	if refused() {
		return false, refusal, nil
	}
	if right, err = try(); right {
		l.familiar.add(pair)
	} else {
		l.guesses.add(pair)
		l.guessesFrom.add(address)
		l.guessesAt.add(account)
	}
	return right, "", err
}
