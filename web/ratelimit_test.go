package web

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tertium-db/tertium/storage"
)

var loopbackProxy = &Proxies{Trusted: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32"), netip.MustParsePrefix("10.0.0.0/8")}}

func (s *site) visitorFrom(address string) *user {
	u := s.visitor()
	u.from = address
	return u
}

// untilLimited repeats a request until it gets a 429, and checks what that says.
func untilLimited(t *testing.T, says string, request func(i int) reply) reply {
	t.Helper()
	for i := range 200 {
		if got := request(i); got.status == http.StatusTooManyRequests {
			if seconds, err := strconv.Atoi(got.header.Get("Retry-After")); err != nil || seconds < 1 || i == 0 {
				t.Errorf("%s: Retry-After %q at request %d", got.asked, got.header.Get("Retry-After"), i)
			}
			return got.is(http.StatusTooManyRequests, says, "Try again in")
		}
	}
	t.Fatalf("never %q", says)
	return reply{}
}

func TestRetryAfterIsLongEnough(t *testing.T) {
	for _, start := range []time.Duration{0, 20 * time.Second, 59 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			time.Sleep(start)
			l, r, refusals := newLimiter(10, time.Minute), httptest.NewRequestWithContext(t.Context(), get, "/", nil), 0
			for range 50 {
				w := httptest.NewRecorder()
				if l.take(w, r, "key") == "" {
					continue
				}
				refusals++
				time.Sleep(time.Duration(must(strconv.Atoi(w.Header().Get("Retry-After")))) * time.Second)
				if retry := l.take(w, r, "key"); retry != "" {
					t.Fatalf("refused after the wait: %s", retry)
				}
			}
			if refusals == 0 {
				t.Error("nothing was refused")
			}
		})
	}
}

func TestTheClientIsTheRightmostHopThatIsNoProxy(t *testing.T) {
	for _, c := range []struct {
		proxies               *Proxies
		peer, forwarded, want string
	}{
		{nil, "127.0.0.1:1", "192.0.2.1", "127.0.0.1"},
		{loopbackProxy, "198.51.100.1:1", "192.0.2.1", "198.51.100.1"},
		{loopbackProxy, "127.0.0.1:1", "192.0.2.1, 192.0.2.2, 10.1.1.1", "192.0.2.2"},
		{loopbackProxy, "127.0.0.1:1", "192.0.2.1, nonsense", "127.0.0.1"},
		{loopbackProxy, "127.0.0.1:1", "", "127.0.0.1"},
		{loopbackProxy, "127.0.0.1:1", "::ffff:192.0.2.1", "192.0.2.1"},
		{loopbackProxy, "127.0.0.1:1", "2001:db8:1:2:3:4:5:6", "2001:db8:1:2::"},
		{nil, "[2001:db8:1:2::9%eth0]:1", "", "2001:db8:1:2::"},
	} {
		r := httptest.NewRequestWithContext(t.Context(), get, "/", nil)
		r.RemoteAddr = c.peer
		r.Header.Set("X-Forwarded-For", c.forwarded)
		var got string
		must(c.proxies.findClient())(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { got = clientKey(r) })).ServeHTTP(nil, r)
		if got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestGuessersDoNotLockAUserOut(t *testing.T) {
	s := setupWith(t, Config{Proxies: loopbackProxy, RateFactor: 0.1})
	const email = "ada@example.com"
	s.member(email)
	for range 3 {
		s.visitorFrom("192.0.2.1").logIn(email, password).leadsTo("/inbox")
	}
	guesser := s.visitorFrom("198.51.100.1")
	untilLimited(t, "wrong passwords", func(int) reply { return guesser.logIn(email, "guess") }).is(http.StatusTooManyRequests, email)
	s.visitorFrom("192.0.2.2").logIn(email, password).leadsTo("/inbox")
	untilLimited(t, "wrong passwords", func(i int) reply { return guesser.logIn(fmt.Sprintf("%d@example.com", i), "guess") })

	untilLimited(t, "wrong passwords", func(i int) reply {
		return s.visitorFrom(fmt.Sprintf("203.0.113.%d", i)).logIn("ADA@example.com", "guess")
	})
	home := s.visitorFrom("192.0.2.1")
	home.logIn(email, password).leadsTo("/inbox")
	home.get("/account")
	untilLimited(t, "wrong passwords", func(int) reply { return home.post("/account/password", "current", "guess") })
}

func TestLogInsSentTogetherCountOnlyIfWrong(t *testing.T) {
	s := setupWith(t, Config{RateFactor: 0.2})
	s.member("ada@example.com")
	together := func(password string, status int) int32 {
		var all sync.WaitGroup
		var n atomic.Int32
		for range 8 {
			all.Go(func() {
				if s.visitor().logIn("ada@example.com", password).status == status {
					n.Add(1)
				}
			})
		}
		all.Wait()
		return n.Load()
	}
	if right, limited := together(password, http.StatusSeeOther), together("guess", http.StatusTooManyRequests); right != 8 || limited < 4 {
		t.Errorf("%d right passwords got in, and %d wrong ones were limited", right, limited)
	}
}

func TestEachDoorHasItsLimit(t *testing.T) {
	s := setupWith(t, Config{RateFactor: 0.03, Mail: true, Proxies: loopbackProxy})
	owner := s.member("owner@example.com")
	c, other := owner.caller(storage.RoleViewer), owner.caller(storage.RoleViewer)
	from := func(address string) *user {
		u := s.visitorFrom(address)
		u.get("/login")
		return u
	}
	u := from("192.0.2.1")
	untilLimited(t, "Too many sign-ups", func(int) reply {
		return u.post("/signup", "email", "owner@example.com", "password", password, "team", "Typed")
	}).is(http.StatusTooManyRequests, "Typed")
	u = from("192.0.2.2")
	untilLimited(t, "Too many resets", func(int) reply { return u.post("/forgot", "email", "a@example.com") })
	for i, path := range []string{"/reset", "/join", "/welcome"} {
		u = from(fmt.Sprintf("198.51.100.%d", i))
		untilLimited(t, "Too many links", func(int) reply { return u.get(path + "?token=guess") })
	}
	untilLimited(t, "Too many requests", func(int) reply { return u.get("/login") })
	untilLimited(t, "too many invitations", func(int) reply {
		return owner.post("/settings/invitations", "role", "viewer", "email", "a@example.com")
	})
	untilLimited(t, "Too many requests", func(int) reply { return owner.post("/settings/team", "name", "Acme") })

	wrong := caller{c.user, c.doc, "wrong"}
	untilLimited(t, "wrong token", func(int) reply { return wrong.call(get, "/targets", "") })
	untilLimited(t, "with this token", func(int) reply { return c.call(get, "/targets", "") })
	other.call(get, "/targets", "").is(http.StatusOK)
}

func TestForgedHeadersDodgeNoLimit(t *testing.T) {
	s := setupWith(t, Config{RateFactor: 0.1})
	untilLimited(t, "Too many links", func(i int) reply { return s.visitorFrom(fmt.Sprintf("192.0.2.%d", i)).get("/join?token=guess") })
}

func TestOnlyHTTPSMakesTheCookieSecure(t *testing.T) {
	secure := setupWith(t, Config{})
	for s, want := range map[*site]bool{secure: true, serveOn(t, secure.store): false} {
		header := s.visitor().get("/login").header
		if must(http.ParseSetCookie(header.Get("Set-Cookie"))).Secure != want || (header.Get("Strict-Transport-Security") != "") != want {
			t.Errorf("secure should be %t: %v", want, header)
		}
	}
}
