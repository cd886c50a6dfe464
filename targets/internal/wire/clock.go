package wire

import (
	"context"
	"fmt"
	"net"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
)

// Clock holds the statements of one Run to their timeout and context, through
// the socket's deadline: that takes no goroutine and no timer for a statement.
type Clock struct {
	ctx      context.Context
	socket   net.Conn
	timeout  time.Duration
	deadline time.Time
	stop     func() bool
	fired    chan struct{}
}

// NewClock starts to watch ctx. A timeout of zero means none. Stop must follow.
func NewClock(ctx context.Context, socket net.Conn, timeout time.Duration) *Clock {
	c := &Clock{ctx: ctx, socket: socket, timeout: timeout, fired: make(chan struct{})}
	c.stop = context.AfterFunc(ctx, func() {
		_ = socket.SetDeadline(time.Unix(1, 0))
		close(c.fired)
	})
	return c
}

// Next starts a statement's time. The error is the context's.
func (c *Clock) Next() error {
	if c.timeout > 0 {
		c.deadline = time.Now().Add(c.timeout)
	}
	// A closed socket fails the read that follows. The context is checked last,
	// since this deadline may have replaced that of its cancellation.
	_ = c.socket.SetDeadline(c.deadline)
	return c.ctx.Err()
}

// Stop ends the watch, so that a late cancellation can't hit the next Run.
func (c *Clock) Stop() {
	if !c.stop() {
		<-c.fired
	}
}

// Explain turns the failure of a read or write into the error of a Run.
func (c *Clock) Explain(cause error) error {
	switch {
	case c.ctx.Err() != nil:
		return c.ctx.Err()
	case c.timeout > 0 && !time.Now().Before(c.deadline):
		return Timeout(c.timeout)
	default:
		return Lost(cause.Error())
	}
}

// Timeout returns the error of a statement that outran its limit.
func Timeout(limit time.Duration) error {
	return fmt.Errorf("%w: a statement ran for over %v", dbms.ErrTimeout, limit)
}

// Lost returns the error of a broken connection.
func Lost(cause string) error { return fmt.Errorf("%w: %s", dbms.ErrLost, cause) }
