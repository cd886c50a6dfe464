package session

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
)

// Link is a worker's connection, which it opens again when the DBMS has been away.
type Link struct {
	System dbms.System
	// Recovery is how long to wait for a DBMS that was reached before.
	Recovery time.Duration
	// Reached is set once the DBMS has taken a connection, here or elsewhere.
	Reached bool

	conn dbms.Conn
	// dirty is set once the scratch space has been handed out.
	dirty bool
	// gone is why the last attempt to connect was given up. There is no further one.
	gone error
}

// Empty returns the connection, with an empty scratch space.
func (l *Link) Empty(ctx context.Context) (dbms.Conn, error) {
	if l.conn != nil && l.dirty && l.conn.Reset(ctx) != nil {
		l.Drop()
	}
	if l.conn == nil {
		if l.gone == nil {
			l.gone = l.open(ctx)
		}
		if l.gone != nil {
			return nil, l.gone
		}
	}
	l.dirty = true
	return l.conn, nil
}

func (l *Link) open(ctx context.Context) (err error) {
	deadline := time.Now().Add(l.Recovery)
	for pause := 20 * time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		var conn dbms.Conn
		if conn, err = l.System.Open(ctx); err == nil {
			l.conn, l.Reached = conn, true
			return nil
		}
		if !l.Reached || ctx.Err() != nil {
			return err
		}
		// A DBMS that is coming back may refuse in any way, even the login.
		if time.Now().After(deadline) {
			return fmt.Errorf("the DBMS went away and did not come back within %v: %w", l.Recovery, err)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
	}
}

// Gone reports whether connecting was given up.
func (l *Link) Gone() bool { return l.gone != nil }

// Drop gives up a connection that is of no more use.
func (l *Link) Drop() {
	_ = l.Close() // the driver removes what is left when the DBMS is back
}

// Close removes the scratch space and disconnects.
func (l *Link) Close() error {
	conn := l.conn
	if l.conn, l.dirty = nil, false; conn == nil {
		return nil
	}
	return conn.Close()
}

// Broken reports whether an error says that the connection is gone, and not the run.
func Broken(err error) bool { return errors.Is(err, dbms.ErrLost) || errors.Is(err, dbms.ErrTimeout) }
