package oracle

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sijms/go-ora/v2/network"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

// The ORA numbers that matter to a connection.
var (
	// The session was killed, its process died, or the instance is going down.
	sessionEnded = []int{28, 31, 602, 603, 1012, 1033, 1034, 1089, 1090, 1092, 2396, 3113, 3114, 3135, 12537}
	// Too many sessions, a closed database, or a listener that has no handler. It
	// does not know a service, 12505 or 12514, until the database has started.
	notYet = []int{18, 20, 1035, 1109, 12505, 12514, 12516, 12518, 12519, 12520, 12526, 12527, 12528, 12564}
	// A wrong or missing password, no CREATE SESSION, or a locked or expired account.
	loginRefused = []int{1005, 1017, 1045, 28000, 28001, 28009}
)

// translate leaves out the position, which a prefixed name would shift. Oracle
// sends no SQLSTATE, and the message starts with the ORA number.
func translate(err *network.OracleError) *dbms.Error {
	message, _, _ := strings.Cut(err.Error(), " error occur at position: ")
	return &dbms.Error{Message: strings.ReplaceAll(strings.TrimSpace(message), "\n", "; ")}
}

func refusal(err error) *dbms.Error {
	var answer *network.OracleError
	if !errors.As(err, &answer) || answer.Bad() || slices.Contains(sessionEnded, answer.ErrCode) {
		return nil
	}
	return translate(answer)
}

func classify(err error, address string) error {
	code := 0
	var answer *network.OracleError
	if errors.As(err, &answer) {
		code, err = answer.ErrCode, translate(answer)
	}
	switch {
	case slices.Contains(loginRefused, code):
		return fmt.Errorf("%w at %s: %s", dbms.ErrLogin, address, err.Error())
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("%w at %s: no answer in Oracle's protocol came in time", dbms.ErrUnreachable, address)
	case slices.Contains(notYet, code), slices.Contains(sessionEnded, code), wire.Transient(err), errors.Is(err, driver.ErrBadConn):
		return fmt.Errorf("%w at %s: %s", dbms.ErrUnreachable, address, err.Error())
	}
	return fmt.Errorf("connect to %s over Oracle's protocol: %s", address, err.Error())
}
