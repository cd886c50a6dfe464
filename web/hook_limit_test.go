package web

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"slices"
	"sync"
	"testing"

	"golang.org/x/sync/semaphore"

	"github.com/tertium-db/tertium/web/internal/hook"
	"github.com/tertium-db/tertium/web/internal/hook/hooktest"
)

func TestBadDeliveriesDoNotShutOutSignedOnes(t *testing.T) {
	u := setupWith(t, Config{RateFactor: 0.01}).withTarget()
	secret := u.connect().secret()
	untilLimited(t, "without the right signature", func(int) reply { return u.deliver(hooktest.Ping(hook.GitHub, "guess")) })
	u.deliver(hooktest.Push(hook.GitHub, secret, "main", "", hook.Commit{SHA: commit("a")})).is(http.StatusAccepted)
	untilLimited(t, "for this target", func(int) reply { return u.deliver(hooktest.Ping(hook.GitHub, secret)) })
}

func TestALargeDeliveryIsAccepted(t *testing.T) {
	u := setup(t).withTarget()
	secret := u.connect().secret()
	push := hooktest.Push(hook.GitHub, secret, "main", "", hook.Commit{SHA: commit("a")})
	u.deliver(hooktest.Signed(hook.GitHub, secret, append(bytes.Repeat([]byte(" "), hook.MaxBody-len(push.Body)), push.Body...))).is(http.StatusAccepted)
}

func TestSlowSendersHoldOnlyWhatTheySent(t *testing.T) {
	t.Parallel()
	const size = 2 * maxBody
	bodies := hookBodies{disk: semaphore.NewWeighted(5 * size), memory: semaphore.NewWeighted(size)}
	var senders sync.WaitGroup
	var stalled []*io.PipeWriter
	stall := func() {
		from, to := io.Pipe()
		senders.Go(func() {
			if err := bodies.read(t.Context(), from, nil); !errors.Is(err, errBrokeOff) {
				t.Errorf("a stalled body: %v", err)
			}
		})
		must(to.Write(make([]byte, size)))
		must(to.Write(nil)) // returns once the bytes before it are counted
		stalled = append(stalled, to)
	}
	send := func(n int, want error) {
		t.Helper()
		body, same := bytes.Repeat([]byte("ab"), n/2), false
		err := bodies.read(t.Context(), bytes.NewReader(body), func(got []byte) {
			if same = slices.Equal(got, body); n == size && bodies.memory.TryAcquire(1) {
				t.Error("a large body's memory is not counted")
			}
		})
		if !errors.Is(err, want) || same != (want == nil) {
			t.Errorf("%d bytes: error %v, and read whole: %t", n, err, same)
		}
	}
	for range 4 {
		stall()
	}
	send(size, nil)
	stall()
	send(size, errSpoolFull)
	send(1000, nil)
	for _, to := range stalled {
		to.CloseWithError(io.ErrUnexpectedEOF)
	}
	senders.Wait()
	send(size, nil)
}
