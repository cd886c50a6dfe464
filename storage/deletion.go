package storage

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// DeleteTarget deletes a target with its campaigns and bugs. The worker of a
// running campaign misses the row at its next heartbeat, and stops.
func (s *Store) DeleteTarget(ctx context.Context, team TeamID, id int64) error {
	return wrap("delete the target", s.cascade(ctx, func(tx pgx.Tx) error {
		return affected(tx.Exec(ctx, `DELETE FROM targets WHERE team_id = $1 AND id = $2`, team, id))
	}))
}

// DeleteTeam deletes a team and all that it has. Its members keep their accounts.
func (s *Store) DeleteTeam(ctx context.Context, team TeamID) error {
	return wrap("delete the team", s.cascade(ctx, func(tx pgx.Tx) error {
		return affected(tx.Exec(ctx, `DELETE FROM teams WHERE id = $1`, team))
	}))
}

// DeleteUser deletes a user, and the teams that have no other member.
// The error wraps ErrLastOwner if another team would be left without an owner.
func (s *Store) DeleteUser(ctx context.Context, userID int64) error {
	return wrap("delete the account", s.cascade(ctx, func(tx pgx.Tx) error { return deleteUser(ctx, tx, userID) }))
}

func deleteUser(ctx context.Context, tx pgx.Tx, userID int64) error {
	const (
		teams  = `teams t WHERE id IN (SELECT team_id FROM memberships WHERE user_id = $1)`
		others = `SELECT FROM memberships WHERE team_id = t.id AND user_id <> $1`
	)
	for _, statement := range []string{
		`SELECT FROM users WHERE id = $1 FOR UPDATE`,
		`SELECT FROM ` + teams + ` ORDER BY id FOR UPDATE`,
		`DELETE FROM ` + teams + ` AND NOT EXISTS (` + others + `)`,
	} {
		if _, err := tx.Exec(ctx, statement, userID); err != nil {
			return err
		}
	}
	orphans, err := tx.Exec(ctx, `SELECT FROM `+teams+` AND NOT EXISTS (`+others+` AND role = 'owner')`, userID)
	if err != nil {
		return err
	}
	if orphans.RowsAffected() > 0 {
		return ErrLastOwner
	}
	return affected(tx.Exec(ctx, `DELETE FROM users WHERE id = $1`, userID))
}

// cascade tries again after a deadlock, since a cascade locks rows in another order than a worker does.
func (s *Store) cascade(ctx context.Context, remove func(pgx.Tx) error) (err error) {
	const deadlock = "40P01"
	for range 3 {
		err = pgx.BeginFunc(ctx, s.pool, remove)
		if refusal, ok := errors.AsType[*pgconn.PgError](err); !ok || refusal.Code != deadlock {
			break
		}
	}
	return err
}
