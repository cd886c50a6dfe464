package storage

import (
	"context"
	"strings"
)

// Visit is who a session's user is. Member.TeamID is zero for a user without a team.
type Visit struct {
	Member Member
	// Epoch grows with each new password. A session that began in an earlier one has ended.
	Epoch int64
	// Operator says that the user runs the installation, which gives no place in any team.
	Operator bool
	// Waiting says that the account is not approved yet. It is in no team meanwhile.
	Waiting bool
}

// Visit returns a user in the preferred team or, if the user is not in it, in the one joined first.
func (s *Store) Visit(ctx context.Context, userID int64, preferred TeamID) (Visit, error) {
	v := Visit{Member: Member{UserID: userID}}
	err := s.pool.QueryRow(ctx, `
		SELECT u.email, coalesce(t.id, 0), coalesce(t.name, ''), coalesce(m.role, ''), u.session_epoch,
			EXISTS (SELECT FROM operators WHERE user_id = u.id), s.id IS NOT NULL
		FROM users u LEFT JOIN sign_ups s ON s.user_id = u.id AND s.newcomer
		LEFT JOIN memberships m ON m.user_id = u.id AND s.id IS NULL LEFT JOIN teams t ON t.id = m.team_id
		WHERE u.id = $1 ORDER BY t.id <> $2, m.created_at, t.id LIMIT 1`, userID, preferred).
		Scan(&v.Member.Email, &v.Member.TeamID, &v.Member.TeamName, &v.Member.Role, &v.Epoch, &v.Operator, &v.Waiting)
	return v, wrap("find the user", err)
}

// SetPassword replaces a user's password, and ends the user's sessions and any reset.
func (s *Store) SetPassword(ctx context.Context, userID int64, passwordHash string) error {
	return wrap("change the password", affected(s.pool.Exec(ctx, `
		WITH reset AS (DELETE FROM password_resets WHERE user_id = $1)
		UPDATE users SET password_hash = $2, session_epoch = session_epoch + 1 WHERE id = $1`, userID, passwordHash)))
}

func createUser(ctx context.Context, db rowReader, email, passwordHash string) (id int64, err error) {
	err = db.QueryRow(ctx, `INSERT INTO users (email, password_hash) VALUES ($1, $2) RETURNING id`, strings.ToLower(email), passwordHash).Scan(&id)
	return id, err
}
