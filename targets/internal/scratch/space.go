package scratch

import (
	"context"
	"strings"

	"github.com/tertium-db/tertium/targets/internal/wire"
)

// Plan is one way to have a scratch space. In its statements, {} stands for the
// space's name.
type Plan struct {
	// Create makes the space. If it is refused, the next plan is tried.
	Create string
	// Reconnect means that the space is a database which takes a new login.
	Reconnect bool
	// Empty removes all that the space holds: it drops something, and creates it again.
	Empty []string
	// Enter makes the space the place of unqualified names.
	Enter []string
	// Tidy runs after every so many resets. It may be empty, or be refused.
	Tidy string
	// Drop removes the space, if it exists, from outside.
	Drop string
	// Shared means that the space lies in a database that is someone else's.
	Shared bool
}

// resetsPerTidy keeps a catalog's dead rows to a few thousand.
const resetsPerTidy = 50

// space is one connection's part of the server: that of a plan, or else the
// objects with prefixed names.
type space struct {
	name  string
	plan  Plan
	names *names
	// exists is set while the server may hold something of the space.
	exists   bool
	resets   int
	refusals int
}

func (s *space) String() string {
	if s.names != nil {
		return "every object named " + s.name + "_*"
	}
	return "the scratch space " + s.name
}

func (s *space) fill(statements ...string) []string {
	filled := make([]string, len(statements))
	for i, statement := range statements {
		filled[i] = strings.ReplaceAll(statement, "{}", s.name)
	}
	return filled
}

func (s *space) create(ctx context.Context, session wire.Session) error {
	statement := s.fill(s.plan.Create)[0]
	if s.names != nil {
		statement = s.names.probe()
	}
	ctx, cancel := lingering(ctx)
	defer cancel()
	err := wire.Exec(ctx, session, statement)
	s.exists = !wire.Refused(err)
	return err
}

// empty leaves the session inside the empty space.
func (s *space) empty(ctx context.Context, session wire.Session) error {
	if s.names != nil {
		return s.names.drop(ctx, session)
	}
	if s.resets++; s.plan.Tidy != "" && s.resets%resetsPerTidy == 0 {
		if err := wire.Try(ctx, session, s.plan.Tidy); err != nil {
			return err
		}
	}
	err := wire.Exec(ctx, session, append(s.fill(s.plan.Empty...), s.fill(s.plan.Enter...)...)...)
	if wire.Refused(err) {
		return s.emptyPlainly(ctx, session)
	}
	return err
}

func (s *space) drop(ctx context.Context, session wire.Session) error {
	if err := session.Evict(ctx, s.name); err != nil {
		return err
	}
	if s.names != nil {
		return s.names.drop(ctx, session)
	}
	drop := s.fill(s.plan.Drop)[0]
	err := wire.Exec(ctx, session, drop)
	if wire.Refused(err) && wire.Exec(ctx, session, withoutIfExists(drop)) == nil {
		return nil
	}
	return err
}

// hide takes the space's random name out of a message, so that one error reads
// the same on every connection.
func (s *space) hide(message string) string {
	if s.names != nil {
		// Some systems fold names to upper case.
		return strings.ReplaceAll(strings.ReplaceAll(message, s.names.prefix, ""), strings.ToUpper(s.names.prefix), "")
	}
	return strings.ReplaceAll(message, s.name, "scratch")
}
