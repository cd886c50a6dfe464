// Package wire holds what the drivers share: where a DBMS is, the session that
// a network driver offers, and the deadlines of its statements.
package wire

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"regexp"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
)

const (
	// ConnectTimeout bounds dialling and logging in, unless the DSN sets another.
	ConnectTimeout = 10 * time.Second
	// CancelTimeout bounds telling a server to give up a statement.
	CancelTimeout = 2 * time.Second
	// ChoreTimeout bounds a statement that a driver sends of its own accord.
	ChoreTimeout = 20 * time.Second
)

// Endpoint is a connection string taken apart. Any field may be empty.
type Endpoint struct {
	User, Password string
	Host, Port     string
	Database       string
	Params         url.Values
}

// Runner sends statements as dbms.Conn does.
type Runner interface {
	Run(ctx context.Context, statements []string, timeout time.Duration, sink dbms.Sink) error
}

// Session is one connection to a server, with no scratch space.
type Session interface {
	Runner
	// Renew ends the open transaction and forgets settings and temporary
	// tables. The session may lose its current database or schema.
	Renew(ctx context.Context) error
	// Evict ends the other sessions that work in the named scratch space, as far
	// as the server lets it. They would hold locks against a drop.
	Evict(ctx context.Context, space string) error
	Close()
}

// Refusal is a statement of Exec that the DBMS refused.
type Refusal struct {
	Statement string
	// The cause is not wrapped, so that no caller takes a failed chore for the
	// refusal of a statement of its own.
	Cause *dbms.Error
}

func (r *Refusal) Error() string {
	return fmt.Sprintf("the DBMS refused %q: %v", r.Statement, r.Cause)
}

// Refused reports whether the error is a Refusal, which leaves a session usable.
func Refused(err error) bool {
	var refusal *Refusal
	return errors.As(err, &refusal)
}

// Exec runs all the statements. It returns Run's error, or the first Refusal.
func Exec(ctx context.Context, r Runner, statements ...string) error {
	_, err := Query(ctx, r, statements...)
	return err
}

// Try runs statements that the DBMS is free to refuse.
func Try(ctx context.Context, r Runner, statements ...string) error {
	return r.Run(ctx, statements, ChoreTimeout, &collector{statements: statements})
}

// Query is Exec that also returns the first cell of each row.
func Query(ctx context.Context, r Runner, statements ...string) ([]string, error) {
	sink := &collector{statements: statements}
	if err := r.Run(ctx, statements, ChoreTimeout, sink); err != nil {
		return nil, err
	}
	return sink.values, sink.refusal
}

// SetUp runs a preset's set-up statements.
func SetUp(ctx context.Context, r Runner, statements []string) error {
	err := Exec(ctx, r, statements...)
	if Refused(err) {
		return fmt.Errorf("%w; correct the preset's setup", err)
	}
	return err
}

type collector struct {
	statements []string
	values     []string
	refusal    error
}

func (c *collector) Columns([]string) {}

func (c *collector) Row(cells [][]byte) {
	if len(cells) > 0 {
		c.values = append(c.values, string(cells[0]))
	}
}

func (c *collector) Done(err *dbms.Error) {
	if err != nil && c.refusal == nil {
		c.refusal = &Refusal{Statement: c.statements[0], Cause: err}
	}
	c.statements = c.statements[1:]
}

var badLogin = regexp.MustCompile(`(?i)authentication failed|access denied|(invalid|wrong) (user name or )?password|(unknown database|database not found)`)

// NamesBadLogin reads a refused login from its message, for the systems that have
// one code for every error.
func NamesBadLogin(message string) bool { return badLogin.MatchString(message) }

// Transient reports whether a failure to connect lies in the network.
func Transient(err error) bool {
	var netErr net.Error
	return errors.As(err, &netErr) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}
