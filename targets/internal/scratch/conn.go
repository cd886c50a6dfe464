package scratch

import (
	"context"
	"errors"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/sqltext"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

// conn is a session inside a space.
type conn struct {
	system  *System
	space   *space
	session wire.Session

	// These are kept between runs for their memory.
	sink   hidingSink
	tokens sqltext.Tokens
	batch  []string
}

// open makes the space and enters it. With prove, it also checks that the plan works.
func (c *conn) open(ctx context.Context, prove bool) error {
	if err := c.connect(ctx, ""); err != nil {
		return err
	}
	c.system.sweep()
	err := c.space.create(ctx, c.session)
	if err == nil && c.space.plan.Reconnect {
		c.session.Close()
		// Access rules or a pooler may admit the user to one database only.
		if err = c.connect(ctx, c.space.name); err != nil && !errors.Is(err, dbms.ErrUnreachable) && ctx.Err() == nil {
			return unsuitable(err)
		}
	}
	if err == nil {
		err = c.space.empty(ctx, c.session)
	}
	if err == nil && prove {
		err = c.space.prove(ctx, c.session)
	}
	switch {
	case wire.Refused(err):
		return unsuitable(err)
	case err != nil:
		return err
	}
	return wire.SetUp(ctx, c.session, c.system.setup)
}

func (c *conn) connect(ctx context.Context, database string) (err error) {
	c.session, err = c.system.driver.Connect(ctx, c.space.name, database)
	return err
}

func (c *conn) Run(ctx context.Context, statements []string, timeout time.Duration, sink dbms.Sink) error {
	c.sink = hidingSink{Sink: sink, space: c.space}
	c.batch = c.batch[:0]
	for _, statement := range statements {
		statement, creates, refusal := c.admit(statement)
		if refusal == nil {
			c.batch = append(c.batch, statement)
		}
		if refusal == nil && !creates {
			continue
		}
		if err := c.flush(ctx, timeout); err != nil {
			return err
		}
		if refusal != nil {
			sink.Done(refusal)
		} else if c.sink.refused {
			c.space.names.forgetLast()
		}
	}
	return c.flush(ctx, timeout)
}

func (c *conn) flush(ctx context.Context, timeout time.Duration) error {
	batch := c.batch
	c.batch = c.batch[:0]
	return c.session.Run(ctx, batch, timeout, &c.sink)
}

// admit returns the text to send for a statement, or the guard's refusal. It
// also reports whether the space noted an object that the statement creates.
func (c *conn) admit(text string) (send string, creates bool, refusal *dbms.Error) {
	if c.space.names == nil && plainSelect(text) || c.system.trusted[trim(text)] {
		return text, false, nil
	}
	c.tokens = c.system.driver.Syntax.Scan(c.tokens[:0], text)
	for statement, rest := c.tokens.Cut(); len(statement)+len(rest) > 0; statement, rest = rest.Cut() {
		if reason := c.space.objection(statement); reason != "" {
			return "", false, &dbms.Error{Code: insufficientPrivilege, Message: "Tertium did not send the statement: " + reason, Withheld: true}
		}
	}
	if names := c.space.names; names != nil {
		before := len(names.created)
		text = names.rewrite(text, c.tokens)
		_, rest := c.tokens.Cut()
		return text, len(names.created) > before && len(rest) == 0, nil
	}
	return text, false, nil
}

func (c *conn) Reset(ctx context.Context) error {
	if err := c.session.Renew(ctx); err != nil {
		return err
	}
	if err := c.space.empty(ctx, c.session); err != nil {
		return err
	}
	return wire.SetUp(ctx, c.session, c.system.setup)
}

// Close always drops the space over a new connection. The old one may be broken,
// be inside a transaction, or be inside the database to drop.
func (c *conn) Close() error {
	if c.session != nil {
		c.session.Close()
	}
	if !c.space.exists {
		return nil
	}
	c.space.exists = false
	return c.system.remove(c.space)
}

// hidingSink keeps the space's name out of errors.
type hidingSink struct {
	dbms.Sink

	space *space
	// refused is the outcome of the last statement.
	refused bool
}

func (s *hidingSink) Done(err *dbms.Error) {
	if s.refused = err != nil; s.refused {
		err.Message = s.space.hide(err.Message)
	}
	s.Sink.Done(err)
}
