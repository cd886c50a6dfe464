package sqldriver

import (
	"context"
	"database/sql/driver"
	"regexp"
	"strings"

	"github.com/tertium-db/tertium/fuzz/dbms"
)

// transaction is the open transaction, or the zero value.
type transaction struct {
	driver.Tx

	// cancel ends the context that the library keeps for the commit.
	cancel context.CancelFunc
	// explicit is set from BEGIN to COMMIT or ROLLBACK.
	explicit bool
}

var (
	control = regexp.MustCompile(`(?i)^\s*(BEGIN|START|COMMIT|ROLLBACK)(\s+(WORK|TRANSACTION))?[\s;]*$`)
	query   = regexp.MustCompile(`(?is)^([\s(]|--[^\n]*\n|/\*.*?\*/)*(SELECT|WITH|VALUES)\b`)
	ddl     = regexp.MustCompile(`(?i)^\s*(CREATE|ALTER|DROP)\b`)
	block   = regexp.MustCompile(`(?i)^\s*(BEGIN|DECLARE)\b`)
)

func isQuery(text string) bool { return strings.HasPrefix(text, "SELECT ") || query.MatchString(text) }

// unterminated drops the semicolon that only a client program takes. That of a
// procedural block belongs to it.
func unterminated(text string) string {
	if trimmed := strings.TrimRight(text, "; \t\r\n"); trimmed != text && !block.MatchString(text) {
		return trimmed
	}
	return text
}

// transact runs a statement and commits it, unless more follow or BEGIN came
// before. The libraries' own autocommit can lose the error of a commit, which is
// when Firebird does the work of DDL.
func (s *session) transact(ctx context.Context, text string, more bool, sink dbms.Sink) error {
	if err := s.begin(ctx); err != nil {
		return err
	}
	if words := control.FindStringSubmatch(text); words != nil {
		if verb := strings.ToUpper(words[1]); verb == "COMMIT" || verb == "ROLLBACK" {
			return s.end(ctx, verb == "COMMIT")
		}
		s.tx.explicit = true
		return nil
	}
	err := s.execute(ctx, text, sink)
	if more || s.tx.explicit || s.broken(ctx, err) {
		return err
	}
	if endErr := s.end(ctx, err == nil); endErr != nil {
		return endErr
	}
	return err
}

// conflictAttempts is generous: each attempt waits for the transaction that it lost to.
const conflictAttempts = 100

// conflicted reports whether DDL was rolled back only because another connection
// changed the catalog at the same time, as happens where they share a database.
func (s *session) conflicted(text string, err error) bool {
	if err == nil || s.tx.explicit || !ddl.MatchString(text) {
		return false
	}
	refusal := s.library.Refusal(err)
	return refusal != nil && (refusal.Code == "40001" || strings.Contains(refusal.Message, "update conflicts with concurrent update"))
}

func (s *session) begin(ctx context.Context) error {
	if s.tx.Tx != nil {
		return nil
	}
	// The transaction may outlive this statement and its context.
	lasting, cancel := context.WithCancel(context.Background())
	defer context.AfterFunc(ctx, cancel)()
	tx, err := s.link.BeginTx(lasting, driver.TxOptions{})
	if err != nil {
		cancel()
		return err
	}
	s.tx = transaction{Tx: tx, cancel: cancel}
	return nil
}

func (s *session) end(ctx context.Context, commit bool) error {
	tx := s.tx
	s.tx = transaction{}
	defer tx.cancel()
	defer context.AfterFunc(ctx, tx.cancel)()
	var err error
	if commit {
		if err = tx.Commit(); err == nil || s.broken(ctx, err) {
			return err
		}
	}
	if rollbackErr := tx.Rollback(); rollbackErr != nil {
		return rollbackErr
	}
	return err
}
