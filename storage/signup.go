package storage

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
)

// Newcomer is a person who signs up, by any door.
type Newcomer struct {
	Email string
	// PasswordHash is empty for someone who logs in with Identity, and Identity is zero for anyone else.
	PasswordHash string
	Identity     Identity
	// TeamName names a team to create. Empty means none.
	TeamName string
	// Invitation and Pass are the secrets of links to use up. Empty means none.
	Invitation, Pass string
	// Waits holds the account and its new team back until an operator approves.
	Waits bool
}

// Admit creates a newcomer's account with all that comes with it, or nothing. The error wraps
// ErrTaken if the address or the identity has an account, and ErrNotFound if a link no longer works.
func (s *Store) Admit(ctx context.Context, n Newcomer) (userID int64, err error) {
	err = pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) (err error) {
		userID, err = createUser(ctx, tx, n.Email, n.PasswordHash)
		if err == nil && n.Identity != (Identity{}) {
			err = connectIdentity(ctx, tx, userID, n.Identity)
		}
		if err == nil && n.Invitation != "" {
			err = accept(ctx, tx, n.Invitation, userID)
		}
		switch {
		case err != nil:
		case n.Pass != "":
			_, err = usePass(ctx, tx, n.Pass, userID, n.TeamName)
		case n.Waits:
			_, err = tx.Exec(ctx, `INSERT INTO sign_ups (user_id, newcomer, team_name) VALUES ($1, true, $2)`, userID, n.TeamName)
		case n.TeamName != "":
			_, err = createTeam(ctx, tx, userID, n.TeamName)
		}
		return err
	})
	return userID, wrap("sign up", err)
}

// WaitingSignUp is a new account, or a user's further team, that waits for an operator.
type WaitingSignUp struct {
	ID    int64
	Email string
	// Newcomer says that the account itself waits.
	Newcomer bool
	// TeamName is the team that it asks for, and InvitedTo the one that invited a newcomer. Either may be empty.
	TeamName, InvitedTo string
	CreatedAt           time.Time
}

const selectSignUps = `
	SELECT s.id, u.email, s.newcomer, s.team_name, coalesce((
		SELECT min(t.name) FROM memberships m JOIN teams t ON t.id = m.team_id WHERE s.newcomer AND m.user_id = u.id), ''), s.created_at
	FROM sign_ups s JOIN users u ON u.id = s.user_id `

// RequestTeam asks the operators for a further team, in place of the user's earlier request.
func (s *Store) RequestTeam(ctx context.Context, userID int64, name string) error {
	_, err := s.pool.Exec(ctx, `
		INSERT INTO sign_ups (user_id, newcomer, team_name) VALUES ($1, false, $2)
		ON CONFLICT (user_id) DO UPDATE SET team_name = $2`, userID, name)
	return wrap("ask for the team", err)
}

// WaitingSignUps lists what waits for approval, oldest first.
func (s *Store) WaitingSignUps(ctx context.Context, page Page) ([]WaitingSignUp, error) {
	all, err := list[WaitingSignUp](s.pool.Query(ctx, selectSignUps+`ORDER BY s.id OFFSET $1 LIMIT nullif($2, 0)`, page.Offset, page.Limit))
	return all, wrap("list the sign-ups", err)
}

// SignUpOf returns what a user waits for.
func (s *Store) SignUpOf(ctx context.Context, userID int64) (WaitingSignUp, error) {
	signUp, err := one[WaitingSignUp](s.pool.Query(ctx, selectSignUps+`WHERE u.id = $1`, userID))
	return signUp, wrap("find the sign-up", err)
}

// These approve the one sign-up that a condition between them selects.
const (
	approveWhere = `WITH s AS (DELETE FROM sign_ups WHERE `
	approveRest  = ` RETURNING user_id, team_name),
		t AS (INSERT INTO teams (name) SELECT team_name FROM s WHERE team_name <> '' RETURNING id),
		m AS (INSERT INTO memberships (team_id, user_id, role) SELECT t.id, s.user_id, 'owner' FROM s, t)
		SELECT FROM s`
)

// ApproveSignUp lets its account in, and creates the team that it asks for.
func (s *Store) ApproveSignUp(ctx context.Context, id int64) error {
	return wrap("approve the sign-up", affected(s.pool.Exec(ctx, approveWhere+`id = $1`+approveRest, id)))
}

// DeclineSignUp forgets a sign-up, and deletes a newcomer's account.
// The error wraps ErrLastOwner if the team that invited the newcomer has no other owner.
func (s *Store) DeclineSignUp(ctx context.Context, id int64) error {
	return wrap("decline the sign-up", s.cascade(ctx, func(tx pgx.Tx) error {
		var userID int64
		var newcomer bool
		err := tx.QueryRow(ctx, `DELETE FROM sign_ups WHERE id = $1 RETURNING user_id, newcomer`, id).Scan(&userID, &newcomer)
		if err != nil || !newcomer {
			return err
		}
		return deleteUser(ctx, tx, userID)
	}))
}
