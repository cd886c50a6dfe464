package storage

import (
	"context"
	"strings"
)

// Member is a user, as a member of one team.
type Member struct {
	UserID   int64
	Email    string
	TeamID   TeamID
	TeamName string
	Role     string
}

// SignUp creates a user and a team that the user owns. The error wraps ErrTaken
// if the address, in any letter case, has an account.
func (s *Store) SignUp(ctx context.Context, email, passwordHash, teamName string) (Member, error) {
	member, err := one[Member](s.pool.Query(ctx, `
		WITH u AS (INSERT INTO users (email, password_hash) VALUES ($1, $2) RETURNING id, email),
		     t AS (INSERT INTO teams (name) VALUES ($3) RETURNING id, name),
		     m AS (INSERT INTO memberships (team_id, user_id, role)
		           SELECT t.id, u.id, 'owner' FROM t, u RETURNING role)
		SELECT u.id, u.email, t.id, t.name, m.role FROM u, t, m`,
		strings.ToLower(email), passwordHash, teamName))
	return member, wrap("sign up", err)
}

// Credentials returns the user who has an email address, and the hash of the password.
func (s *Store) Credentials(ctx context.Context, email string) (userID int64, passwordHash string, err error) {
	err = s.pool.QueryRow(ctx, `SELECT id, password_hash FROM users WHERE email = $1`,
		strings.ToLower(email)).Scan(&userID, &passwordHash)
	return userID, passwordHash, wrap("find the user", err)
}

// Member returns a user with the team that the user joined first.
func (s *Store) Member(ctx context.Context, userID int64) (Member, error) {
	member, err := one[Member](s.pool.Query(ctx, `
		SELECT u.id, u.email, t.id, t.name, m.role
		FROM users u JOIN memberships m ON m.user_id = u.id JOIN teams t ON t.id = m.team_id
		WHERE u.id = $1 ORDER BY m.created_at, t.id LIMIT 1`, userID))
	return member, wrap("find the user's team", err)
}
