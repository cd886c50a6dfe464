package scratch

import (
	"context"
	"errors"
	"strings"

	"github.com/tertium-db/tertium/targets/internal/wire"
)

// withoutIfExists is a plan's statement for a system that lacks those words.
func withoutIfExists(statement string) string {
	return strings.Replace(statement, " IF EXISTS", "", 1)
}

// emptyPlainly is empty without IF EXISTS. A refused drop may mean that there was
// nothing to drop: if there was, the statement that creates it again is refused.
func (s *space) emptyPlainly(ctx context.Context, session wire.Session) error {
	statements := s.fill(s.plan.Empty...)
	if err := wire.Try(ctx, session, withoutIfExists(statements[0])); err != nil {
		return err
	}
	return wire.Exec(ctx, session, append(statements[1:], s.fill(s.plan.Enter...)...)...)
}

// prove checks that emptying the space takes a table with it. Some systems accept
// a statement such as SET search_path and ignore it, and tables would then land
// among other people's.
func (s *space) prove(ctx context.Context, session wire.Session) error {
	ctx, cancel := lingering(ctx)
	defer cancel()
	table := s.name + "_probe"
	if err := wire.Exec(ctx, session, "CREATE TABLE "+table+" (c0 INT PRIMARY KEY)"); wire.Refused(err) {
		return nil // The engine may yet find a table that the system takes.
	} else if err != nil {
		return err
	}
	emptyErr := s.empty(ctx, session)
	switch err := wire.Exec(ctx, session, "DROP TABLE "+table); {
	case emptyErr != nil:
		return emptyErr
	case err == nil:
		return unsuitable(errors.New("the DBMS keeps tables outside the scratch space"))
	case !wire.Refused(err):
		return err
	}
	return nil
}
