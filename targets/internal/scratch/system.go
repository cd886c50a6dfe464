// Package scratch turns a network driver into a dbms.System, by giving each
// connection a space of its own on the server. It finds out by trying what the
// user may make: a database, a schema, or only tables, whose names it prefixes.
package scratch

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/sqltext"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

const (
	// grace is how long a statement that makes a space may run on after a
	// cancellation. Cut short, it could succeed after the clean-up.
	grace = 3 * time.Second
	// reconnectTimeout keeps Close from waiting long for a server that hangs.
	reconnectTimeout = 5 * time.Second
	// dropAttempts is how often a server may refuse to drop a space.
	dropAttempts = 3
)

// Driver is what differs between protocols.
type Driver struct {
	// Connect logs in, for work on the named space. An empty database means that
	// of the connection string.
	Connect func(ctx context.Context, space, database string) (wire.Session, error)
	Syntax  sqltext.Syntax
	// Plans are tried in order. Prefixed names are the last resort.
	Plans []Plan
	// Untie returns a statement that drops a table's foreign keys. It may be nil
	// if the system can drop a table in spite of them.
	Untie func(table string) string
}

// System is a server that a Driver reaches.
type System struct {
	driver Driver
	setup  []string
	// trusted holds the preset's statements, which the guard lets through.
	trusted map[string]bool
	// proven marks the plans that were seen to work.
	proven []atomic.Bool

	mutex     sync.Mutex
	leftovers []*space
}

// New returns a system that runs setup on each new connection. Those statements
// and the trusted ones may reach outside the scratch space.
func New(driver Driver, setup, trusted []string) *System {
	s := &System{driver: driver, setup: setup, trusted: map[string]bool{}, proven: make([]atomic.Bool, len(driver.Plans))}
	for _, statements := range [][]string{setup, trusted} {
		for _, statement := range statements {
			s.trusted[trim(statement)] = true
		}
	}
	return s
}

func trim(statement string) string { return strings.Trim(statement, "; \t\r\n") }

// Open implements dbms.System.
func (s *System) Open(ctx context.Context) (dbms.Conn, error) {
	var err error
	for i := range len(s.driver.Plans) + 1 {
		c := &conn{system: s, space: &space{name: "tertium_" + strings.ToLower(rand.Text()[:12])}}
		planned := i < len(s.driver.Plans)
		if planned {
			c.space.plan = s.driver.Plans[i]
		} else {
			c.space.names = newNames(c.space.name + "_")
			c.space.names.untie = s.driver.Untie
		}
		if err = c.open(ctx, planned && !s.proven[i].Load()); err == nil {
			if planned {
				s.proven[i].Store(true)
			}
			return c, nil
		}
		// Whatever this leaves behind, the next Open removes.
		_ = c.Close()
		if !errors.Is(err, errUnsuitable) {
			break
		}
	}
	if errors.Is(err, dbms.ErrLost) || errors.Is(err, dbms.ErrTimeout) {
		return nil, fmt.Errorf("%w: %s", dbms.ErrUnreachable, err.Error())
	}
	return nil, err
}

// errUnsuitable means that the next kind of space is worth a try.
var errUnsuitable = errors.New("found no place to work")

func unsuitable(cause error) error {
	return fmt.Errorf("%w: %w; let the user create a database, or name one in which it may create tables", errUnsuitable, cause)
}

// remove drops a space over a new connection, or keeps it for a later Open.
func (s *System) remove(space *space) error {
	ctx, cancel := context.WithTimeout(context.Background(), reconnectTimeout)
	defer cancel()
	session, err := s.driver.Connect(ctx, space.name, "")
	if err == nil {
		defer session.Close()
		err = space.drop(context.Background(), session)
	} else if ctx.Err() != nil {
		err = dbms.ErrUnreachable
	}
	if err == nil {
		return nil
	}
	s.keep(space, err)
	return fmt.Errorf("%s is left on the server: %w", space, err)
}

func (s *System) keep(space *space, cause error) {
	if wire.Refused(cause) {
		space.refusals++
	}
	if space.refusals < dropAttempts {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		s.leftovers = append(s.leftovers, space)
	}
}

// sweep drops the spaces that Close could not.
func (s *System) sweep() {
	s.mutex.Lock()
	leftovers := s.leftovers
	s.leftovers = nil
	s.mutex.Unlock()
	var err error
	for _, space := range leftovers {
		if errors.Is(err, dbms.ErrUnreachable) {
			s.keep(space, err)
		} else {
			err = s.remove(space)
		}
	}
}

// lingering returns a context that ends a while after its parent.
func lingering(parent context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(parent))
	stop := context.AfterFunc(parent, func() { time.AfterFunc(grace, cancel) })
	return ctx, func() {
		stop()
		cancel()
	}
}
