package web

import (
	"cmp"
	"errors"
	"net/http"
	"regexp"
	"strings"

	"github.com/tertium-db/tertium/jobs"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/hook"
)

// receiveHook only writes rows, so that a forge has its answer at once.
func (a *app) receiveHook(w http.ResponseWriter, r *http.Request) {
	delivery, err := a.deliver(w, r)
	if errors.Is(err, storage.ErrNotFound) {
		err = cmp.Or(a.limitHook(w, r, false), err)
	}
	switch limit, limited := errors.AsType[tooManyError](err); {
	case limited:
		http.Error(w, string(limit), http.StatusTooManyRequests)
	case errors.Is(err, storage.ErrNotFound):
		http.Error(w, "There is no webhook at this address.", http.StatusNotFound)
	case errors.Is(err, errSpoolFull):
		w.Header().Set("Retry-After", "30")
		http.Error(w, "Too many large deliveries are arriving. Send it again.", http.StatusServiceUnavailable)
	case err != nil:
		a.logFailure(r, err)
		http.Error(w, "The delivery could not be recorded. Send it again.", http.StatusServiceUnavailable)
	default:
		http.Error(w, delivery.Outcome, delivery.Status)
	}
}

// limitHook counts signed deliveries by target and the others by address. Forges
// share addresses, so it is asked only once the signature has been checked.
func (a *app) limitHook(w http.ResponseWriter, r *http.Request, signed bool) error {
	limit, key, what := a.limits.badHooks, clientKey(r), "Too many deliveries without the right signature. "
	if signed {
		limit, key, what = a.limits.hooks, idKey(pathID(r)), "Too many deliveries for this target. "
	}
	if retry := limit.take(w, r, key); retry != "" {
		return tooManyError(what + retry)
	}
	return nil
}

func (a *app) deliver(w http.ResponseWriter, r *http.Request) (storage.Delivery, error) {
	ctx := r.Context()
	team, err := a.store.HookTeam(ctx, pathID(r))
	if err != nil {
		return storage.Delivery{}, err
	}
	repo, err := a.store.Repository(ctx, team, pathID(r))
	if err != nil {
		return storage.Delivery{}, err
	}
	in := storage.Intake{TargetID: repo.TargetID}
	event, err := a.readHook(w, r, repo.Secret, &in.Delivery)
	if err != nil {
		return storage.Delivery{}, err
	}
	if err := a.limitHook(w, r, in.Key != ""); err != nil {
		return storage.Delivery{}, err
	}
	if in.Status == 0 {
		target, err := a.store.Target(ctx, team, repo.TargetID)
		if err != nil {
			return storage.Delivery{}, err
		}
		decide(&in, target, repo, event)
	}
	// A target's deliveries are recorded one at a time. If they all waited in the database, they would hold every connection.
	turns := a.hookTurns[repo.TargetID%int64(len(a.hookTurns))]
	if err := turns.Acquire(ctx, 1); err != nil {
		return storage.Delivery{}, err
	}
	defer turns.Release(1)
	return a.queue.Deliver(ctx, team, in)
}

// readHook returns the event of a delivery that is signed and well formed. Of any other, d has the refusal.
func (a *app) readHook(w http.ResponseWriter, r *http.Request, secret string, d *storage.Delivery) (event hook.Event, err error) {
	refuse := func(status int, why string) { d.Status, d.Outcome = status, "Refused: "+why+"." }
	open := func(body []byte) {
		forge, err := hook.Verify(r.Header, body, secret)
		if err != nil {
			refuse(http.StatusUnauthorized, "the signature is wrong. Check the webhook’s secret")
			return
		}
		d.Key, d.Event = hook.Identify(forge, r.Header, body)
		if event, err = hook.Parse(forge, r.Header, body); err != nil {
			refuse(http.StatusBadRequest, strings.ToValidUTF8(err.Error(), ""))
		}
	}
	signed := hook.Signed(r.Header)
	if signed && r.ContentLength <= hook.MaxBody {
		err = a.bodies.read(r.Context(), http.MaxBytesReader(w, r.Body, hook.MaxBody), open)
	}
	switch _, tooLarge := errors.AsType[*http.MaxBytesError](err); {
	case tooLarge || r.ContentLength > hook.MaxBody:
		refuse(http.StatusRequestEntityTooLarge, "the body is over 25 MB")
	case !signed:
		refuse(http.StatusUnauthorized, "it is not signed. Give the webhook its secret")
	case errors.Is(err, errBrokeOff):
		refuse(http.StatusBadRequest, errBrokeOff.Error())
	default:
		return event, err
	}
	return event, nil
}

// decide says what an event starts.
func decide(in *storage.Intake, target storage.Target, repo storage.Repository, event hook.Event) {
	change := storage.Change{Before: event.Before, Revision: storage.Revision{
		SHA: event.Commit.SHA, Subject: cmp.Or(event.Title, event.Commit.Message), Branch: event.Branch, Request: event.Request,
		BaseSHA: event.BaseSHA, BaseBranch: event.BaseBranch, MergeBase: event.MergeBase,
	}}
	for _, commit := range event.Earlier {
		change.Earlier = append(change.Earlier, commit.SHA)
	}
	in.Side, in.SHA, in.Closed = jobs.SideOf(repo, change.Revision), change.SHA, event.Closed
	ignored, trigger := event.Ignored, "push"
	if event.Request != 0 {
		trigger = "request"
	}
	switch branch := cmp.Or(event.BaseBranch, event.Branch); {
	case ignored != "":
	case event.Request != 0 && !repo.Requests:
		ignored = "Requests are not tested."
	case event.Fork && !repo.Forks:
		ignored = "Requests from forks are not allowed."
	case branch != repo.MainBranch && !matchesBranch(repo.Branches, branch):
		ignored = "The branch filter leaves out " + branch + "."
	}
	if ignored != "" {
		in.Status, in.Outcome = http.StatusOK, "Ignored. "+ignored
		return
	}
	campaign, err := jobs.OnChange(target, repo, trigger, "", change)
	if err != nil {
		in.Status, in.Outcome = http.StatusUnprocessableEntity, "Refused: "+err.Error()+"."
		return
	}
	in.Campaign = &campaign
}

// matchesBranch lets the last pattern that fits decide. A * stands for any text, and a leading ! excludes.
func matchesBranch(patterns []string, branch string) (matches bool) {
	for _, pattern := range patterns {
		pattern, excludes := strings.CutPrefix(pattern, "!")
		if fits, _ := regexp.MatchString("^"+strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*")+"$", branch); fits {
			matches = !excludes
		}
	}
	return matches
}
