// Package dbms is the one interface through which the engine sees a database
// system. Drivers implement it; nothing in it names a system.
package dbms

import (
	"context"
	"errors"
	"time"
)

// System is a DBMS under test. It is safe for concurrent use.
type System interface {
	// Open connects to a new, empty scratch space that no other Conn sees.
	// It tries once. The error wraps ErrUnreachable if waiting may help.
	Open(ctx context.Context) (Conn, error)
}

// Conn is one connection and its scratch space. One goroutine uses it at a time.
type Conn interface {
	// Run sends the statements in order, each in its own transaction unless
	// one of them begins a longer one. A refused statement does not stop the
	// later ones. A driver may pipeline them.
	//
	// The error is nil if every statement reached sink.Done. Otherwise it wraps
	// ErrLost, ErrTimeout or the context's error, the first statement without a
	// Done is the one that was running, and only Close may follow.
	// The timeout holds for each statement.
	Run(ctx context.Context, statements []string, timeout time.Duration, sink Sink) error

	// Reset empties the scratch space, as cheaply as the system allows.
	// After an error only Close may follow.
	Reset(ctx context.Context) error

	// Close removes the scratch space and disconnects. It also cleans up after
	// a failed or cancelled Run, over a new connection if it must.
	Close() error
}

// Sink receives the outcome of each statement of a Run, in order.
// It must not keep the slices that it is given.
type Sink interface {
	// Columns comes before a query's rows. A type is an opaque name that is
	// the same for the same type, or empty where the driver can't tell.
	Columns(types []string)
	// Row is one row as text. NULL is a nil cell; the empty string is not nil.
	Row(cells [][]byte)
	// Done ends a statement. The error is nil on success, and may follow rows.
	Done(err *Error)
}

// Error is a DBMS's refusal of one statement. The connection stays usable.
type Error struct {
	// Code is the SQLSTATE, or empty where the system has none.
	Code    string `json:"code,omitempty"`
	Message string `json:"message"`
	// Withheld is set if the driver did not send the statement, because it would have
	// reached outside the scratch space. That says nothing about the DBMS.
	Withheld bool `json:"withheld,omitempty"`
}

func (e *Error) Error() string {
	if e.Code == "" {
		return e.Message
	}
	return e.Message + " (SQLSTATE " + e.Code + ")"
}

var (
	// ErrLost means that the connection broke, or an embedded engine crashed.
	ErrLost = errors.New("the connection to the DBMS was lost")
	// ErrTimeout means that a statement outran its timeout.
	ErrTimeout = errors.New("the DBMS did not answer in time")
	// ErrUnreachable means that the DBMS does not accept connections now:
	// it is down, starting or recovering.
	ErrUnreachable = errors.New("the DBMS is not reachable")
	// ErrLogin means that the DBMS refused the user, password or database.
	ErrLogin = errors.New("the DBMS refused the login")
)
