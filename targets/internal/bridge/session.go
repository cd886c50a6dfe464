package bridge

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

// window bounds the bytes of the requests in flight. They fit any socket's buffer,
// so a write never waits for an adapter that waits for us to read.
const window = 4096

var errCannotOpen = errors.New("the adapter could not open a connection")

// session is one connection to an adapter.
type session struct {
	link    link
	replies *replies
	// private means that the database is this connection's alone, and new at each reset.
	private bool
	out     []byte
	failure error
}

func (a *adapter) connect(ctx context.Context) (*session, error) {
	link, err := a.dial(ctx)
	if err != nil {
		return nil, err
	}
	s := &session{link: link, replies: newReplies(link)}
	clock := wire.NewClock(ctx, link, a.timeout)
	defer clock.Stop()
	if err = clock.Next(); err == nil {
		_, err = link.Write(appendLine(nil, "hello", version, a.login.User, a.login.Password, a.login.Database))
	}
	if err == nil {
		s.private, err = s.replies.greeting()
	}
	if err == nil {
		return s, nil
	}
	ending := link.hangUp()
	var reported *report
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.As(err, &reported):
		return nil, &report{reported.kind, a.conceal(reported.message)}
	case errors.Is(err, ErrProtocol):
		return nil, err
	case errors.Is(clock.Explain(err), dbms.ErrTimeout):
		return nil, fmt.Errorf("%w: %s did not answer hello in %v", dbms.ErrUnreachable, a, a.timeout)
	case a.command != nil:
		return nil, fmt.Errorf("%s did not answer hello: %s", a, a.conceal(ending))
	}
	return nil, fmt.Errorf("%w: %s hung up before it answered hello", dbms.ErrUnreachable, a)
}

// conceal takes the password out of a driver's complaint about a login.
func (a *adapter) conceal(text string) string {
	if a.login.Password == "" {
		return text
	}
	return strings.ReplaceAll(text, a.login.Password, "xxxxx")
}

func (s *session) Run(ctx context.Context, statements []string, timeout time.Duration, sink dbms.Sink) error {
	return s.exchange(ctx, len(statements), timeout, sink, func(out []byte, i int) []byte {
		return appendLine(out, "run", statements[i])
	})
}

// exchange pipelines count requests, each of which the function appends to a buffer.
func (s *session) exchange(ctx context.Context, count int, timeout time.Duration, sink dbms.Sink, request func([]byte, int) []byte) error {
	if s.failure != nil {
		return s.failure
	}
	clock := wire.NewClock(ctx, s.link, timeout)
	defer clock.Stop()
	for i, sent := 0, 0; i < count; i++ {
		err := clock.Next()
		if err == nil && sent == i {
			sent, err = s.send(i, count, request)
		}
		if err == nil {
			err = s.replies.answer(sink)
		}
		if err != nil {
			s.abandon(clock, err)
			return s.failure
		}
	}
	return nil
}

// send writes the requests that fit the window, at least one, and returns the next.
func (s *session) send(first, count int, request func([]byte, int) []byte) (int, error) {
	out, next := request(s.out[:0], first), first+1
	for ; next < count; next++ {
		longer := request(out, next)
		if len(longer) > window {
			break
		}
		out = longer
	}
	if len(out) <= window {
		s.out = out
	}
	_, err := s.link.Write(out)
	return next, err
}

// abandon hangs up, which tells the adapter to give up its statement.
func (s *session) abandon(clock *wire.Clock, cause error) {
	s.failure = cause
	if !errors.Is(cause, ErrProtocol) && !errors.Is(cause, dbms.ErrLost) && !errors.Is(cause, dbms.ErrLogin) {
		s.failure = clock.Explain(cause)
	}
	if ending := s.link.hangUp(); ending != "" && errors.Is(s.failure, dbms.ErrLost) {
		s.failure = fmt.Errorf("%w: %s", s.failure, ending)
	}
}

// Renew gives the session a new connection to its DBMS.
func (s *session) Renew(ctx context.Context) error {
	var outcome resetOutcome
	err := s.exchange(ctx, 1, wire.ChoreTimeout, &outcome, func(out []byte, _ int) []byte { return appendLine(out, "reset") })
	if err == nil && outcome.refusal != nil {
		s.failure = &report{errCannotOpen, outcome.refusal.Error()}
		return s.failure
	}
	return err
}

// Evict has nothing to do: an adapter ends the session of a connection that hung up.
func (s *session) Evict(context.Context, string) error { return nil }

func (s *session) Close() {
	if s.failure == nil {
		s.failure = wire.Lost("it is closed")
	}
	s.link.hangUp()
}

type resetOutcome struct{ refusal *dbms.Error }

func (*resetOutcome) Columns([]string) {}

func (*resetOutcome) Row([][]byte) {}

func (o *resetOutcome) Done(err *dbms.Error) { o.refusal = err }
