package storage

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/jackc/pgx/v5"
)

// PassKind says what a pass gives.
type PassKind string

// The kinds of pass. Those for an operator last a day, and one for a team seven.
const (
	// FirstOperatorPass ends as soon as anyone becomes an operator.
	FirstOperatorPass PassKind = "first-operator"
	// OperatorPass ends when the next is made.
	OperatorPass PassKind = "operator"
	TeamPass     PassKind = "team"
)

// Pass is a one-time link that makes an operator or a new team, whatever the sign-up mode.
type Pass struct {
	ID   int64
	Kind PassKind
	// Note reminds the operators whom it is for.
	Note      string
	ExpiresAt time.Time
}

const openPasses = `SELECT id, kind, note, expires_at FROM passes WHERE expires_at > now() `

// CreatePass makes a pass and returns its secret, of which only a hash is kept.
// For a FirstOperatorPass, the error wraps ErrNotFound if there is an operator.
func (s *Store) CreatePass(ctx context.Context, kind PassKind, note string) (string, error) {
	secret, life := rand.Text(), 24*time.Hour
	if kind == TeamPass {
		life *= 7
	}
	err := affected(s.pool.Exec(ctx, `
		WITH stale AS (DELETE FROM passes WHERE expires_at < now() OR kind = 'operator' AND kind = $1)
		INSERT INTO passes (kind, note, hash, expires_at) SELECT $1, $2, $3, now() + $4::interval
		WHERE $1 <> 'first-operator' OR NOT EXISTS (SELECT FROM operators)`, kind, note, hashOf(secret), life))
	return secret, wrap("create the link", err)
}

// Passes lists the open passes, oldest first.
func (s *Store) Passes(ctx context.Context) ([]Pass, error) {
	passes, err := list[Pass](s.pool.Query(ctx, openPasses+`ORDER BY id`))
	return passes, wrap("list the links", err)
}

// FindPass returns the open pass with that secret.
func (s *Store) FindPass(ctx context.Context, secret string) (Pass, error) {
	pass, err := one[Pass](s.pool.Query(ctx, openPasses+`AND hash = $1`, hashOf(secret)))
	return pass, wrap("find the link", err)
}

// RevokePass deletes a pass.
func (s *Store) RevokePass(ctx context.Context, id int64) error {
	return wrap("revoke the link", affected(s.pool.Exec(ctx, `DELETE FROM passes WHERE id = $1`, id)))
}

// UsePass uses up a pass for a user, who waits no longer. Unless teamName is empty, it creates that team.
func (s *Store) UsePass(ctx context.Context, secret string, userID int64, teamName string) (team TeamID, err error) {
	err = pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) (err error) {
		team, err = usePass(ctx, tx, secret, userID, teamName)
		return err
	})
	return team, wrap("use the link", err)
}

func usePass(ctx context.Context, tx pgx.Tx, secret string, userID int64, teamName string) (TeamID, error) {
	var kind PassKind
	err := tx.QueryRow(ctx, `DELETE FROM passes WHERE hash = $1 AND expires_at > now() RETURNING kind`, hashOf(secret)).Scan(&kind)
	if err != nil {
		return 0, err
	}
	if kind == TeamPass {
		// The pass's team takes the place of any that was asked for.
		_, err = tx.Exec(ctx, `DELETE FROM sign_ups WHERE user_id = $1`, userID)
	} else {
		err = addOperator(ctx, tx, userID)
	}
	if err != nil || teamName == "" {
		return 0, err
	}
	return createTeam(ctx, tx, userID, teamName)
}
