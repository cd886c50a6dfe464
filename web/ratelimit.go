package web

import (
	"fmt"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/go-chi/httprate"
	"golang.org/x/sync/semaphore"
)

// limits are the rates that one process allows. docs/access.md lists them.
type limits struct {
	// By address.
	visits, signUps, resets, deadLinks, badTokens, badHooks, guessesFrom *limiter
	// Wrong passwords for an account: from one address, and from all that are not familiar.
	guesses, guessesAt *limiter
	// familiar counts an account's log-ins from an address.
	familiar *limiter
	guessing *semaphore.Weighted
	// By user, team, token and target.
	forms, mails, calls, hooks *limiter
}

// newLimits multiplies each default by Config.RateFactor.
func newLimits(factor float64) limits {
	per := func(n float64, window time.Duration) *limiter {
		switch {
		case factor < 0:
			n = math.MaxInt32
		case factor > 0:
			n = min(math.Ceil(n*factor), math.MaxInt32)
		}
		return newLimiter(int(n), window)
	}
	return limits{
		visits:      per(600, time.Minute),
		signUps:     per(100, 10*time.Minute),
		resets:      per(20, 10*time.Minute),
		deadLinks:   per(30, 5*time.Minute),
		badTokens:   per(60, time.Minute),
		badHooks:    per(30, time.Minute),
		guessesFrom: per(50, 5*time.Minute),
		guesses:     per(10, 5*time.Minute),
		guessesAt:   per(50, 5*time.Minute),
		familiar:    newLimiter(math.MaxInt32, 30*24*time.Hour),
		guessing:    semaphore.NewWeighted(2),
		forms:       per(600, time.Minute),
		mails:       per(100, 10*time.Minute),
		calls:       per(1200, time.Minute),
		hooks:       per(6000, time.Minute),
	}
}

// limiter allows each key so many requests in a sliding window.
type limiter struct {
	rate   *httprate.RateLimiter
	limit  int
	window time.Duration
}

func newLimiter(limit int, window time.Duration) *limiter {
	// With a counter of our own the windows follow the clock, so that add and wait can name them.
	return &limiter{limit: limit, window: window, rate: httprate.NewRateLimiter(limit, window,
		httprate.WithLimitCounter(httprate.NewLocalLimitCounter(window)), httprate.WithResponseHeaders(httprate.ResponseHeaders{}))}
}

// take counts a request. Over the limit it sets Retry-After instead, and returns a sentence that says the same.
func (l *limiter) take(w http.ResponseWriter, r *http.Request, key string) (retry string) {
	if !l.rate.OnLimit(w, r, key) {
		return ""
	}
	return l.retry(w, key)
}

// peek is take without the counting.
func (l *limiter) peek(w http.ResponseWriter, key string) (retry string) {
	if _, rate, _ := l.rate.Status(key); int(math.Round(rate)) < l.limit { // a local counter never fails
		return ""
	}
	return l.retry(w, key)
}

func (l *limiter) retry(w http.ResponseWriter, key string) string {
	seconds := max(1, int(math.Ceil(l.wait(key).Seconds())))
	w.Header().Set("Retry-After", strconv.Itoa(seconds))
	if seconds > 90 {
		return fmt.Sprintf("Try again in %d minutes.", (seconds+59)/60)
	}
	return fmt.Sprintf("Try again in %d s.", seconds)
}

// add counts a request that peek let through, once it has failed.
func (l *limiter) add(key string) {
	_ = l.rate.Counter().Increment(key, time.Now().UTC().Truncate(l.window)) // a local counter never fails
}

func (l *limiter) knows(key string) bool {
	current, previous, _ := l.counts(key)
	return current+previous > 0
}

// counts returns the requests of this window and the last, and how far this one has run.
func (l *limiter) counts(key string) (current, previous int, elapsed time.Duration) {
	now := time.Now().UTC()
	start := now.Truncate(l.window)
	current, previous, _ = l.rate.Counter().Get(key, start, start.Add(-l.window)) // a local counter never fails
	return current, previous, now.Sub(start)
}

// wait is how long it takes until enough has faded for one more request. The library's
// own Retry-After is always one window, which may be far too long or a little too short.
func (l *limiter) wait(key string) time.Duration {
	current, fading, elapsed := l.counts(key)
	room, windows := l.limit-1-current, 1.0
	if room < 0 {
		room, fading, windows = l.limit-1, current, 2
	}
	return time.Duration((windows-float64(room)/float64(max(fading, 1)))*float64(l.window)) - elapsed
}

// throttle bounds what visitors ask for, since their pages store a session, and the forms that a user sends.
func (a *app) throttle(needs access) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			var retry string
			if needs == visitors {
				retry = a.limits.visits.take(w, r, clientKey(r))
			} else if r.Method == http.MethodPost {
				retry = a.limits.forms.take(w, r, idKey(ownID(r)))
			}
			if retry != "" {
				a.refuse(w, r, http.StatusTooManyRequests, "Too many requests", retry)
				return
			}
			next.ServeHTTP(w, r)
		})
	}
}

func idKey[ID ~int64](id ID) string { return strconv.FormatInt(int64(id), 10) }

// refusalStatus is the status of a form that comes back with problems, of which a rate limit may be one.
func refusalStatus(w http.ResponseWriter) int {
	if w.Header().Get("Retry-After") != "" {
		return http.StatusTooManyRequests
	}
	return http.StatusUnprocessableEntity
}

// tooManyError is a rate limit's sentence.
type tooManyError string

func (e tooManyError) Error() string { return string(e) }
