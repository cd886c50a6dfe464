package storage

import (
	"context"
	"crypto/rand"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

// Invitation lets one person join a team, within seven days.
type Invitation struct {
	ID       int64
	TeamID   TeamID
	TeamName string
	// Sender is the address of the owner who made it.
	Sender string
	// Email is the only address that may accept it. Empty means any.
	Email string
	Role  string
	// MailError says why the last attempt to mail it failed.
	MailError string
	ExpiresAt time.Time
}

const openInvitations = `
	SELECT i.id, t.id, t.name, u.email, i.email, i.role, i.mail_error, i.expires_at
	FROM invitations i JOIN teams t ON t.id = i.team_id JOIN users u ON u.id = i.sender_id WHERE i.expires_at > now() `

const insertInvitation = `
	WITH stale AS (DELETE FROM invitations WHERE team_id = $1 AND (expires_at < now() OR email = $3 AND email <> ''))
	INSERT INTO invitations (team_id, sender_id, email, role, hash, expires_at)
	VALUES ($1, $2, $3, $4, $5, now() + interval '7 days') RETURNING id`

// InviteByLink makes an invitation and returns its secret, of which only a hash is kept.
func (s *Store) InviteByLink(ctx context.Context, team TeamID, senderID int64, role string) (string, error) {
	secret := rand.Text()
	_, err := s.pool.Exec(ctx, insertInvitation, team, senderID, "", role, hashOf(secret))
	return secret, wrap("create the invitation", err)
}

// InviteByEmail makes an invitation that has no secret yet, and hands it to enqueue.
// It replaces an earlier one to the same address.
func (s *Store) InviteByEmail(ctx context.Context, team TeamID, senderID int64, email, role string, enqueue Enqueue) error {
	return wrap("create the invitation", pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		var id int64
		if err := tx.QueryRow(ctx, insertInvitation, team, senderID, strings.ToLower(email), role, nil).Scan(&id); err != nil {
			return err
		}
		_, err := enqueue(tx, id)
		return err
	}))
}

// IssueInvitation gives an open invitation a new secret.
func (s *Store) IssueInvitation(ctx context.Context, team TeamID, id int64) (Invitation, string, error) {
	secret := rand.Text()
	invitation, err := one[Invitation](s.pool.Query(ctx, `
		WITH issued AS (UPDATE invitations SET hash = $3 WHERE team_id = $1 AND id = $2)`+
		openInvitations+`AND t.id = $1 AND i.id = $2`, team, id, hashOf(secret)))
	return invitation, secret, wrap("issue the invitation", err)
}

// SaveInvitationAttempt records why an invitation could not be mailed. Empty means that it was.
func (s *Store) SaveInvitationAttempt(ctx context.Context, team TeamID, id int64, problem string) error {
	return wrap("record the invitation's mail", affected(s.pool.Exec(ctx,
		`UPDATE invitations SET mail_error = $3 WHERE team_id = $1 AND id = $2`, team, id, problem)))
}

// Invitations lists a team's open invitations, oldest first.
func (s *Store) Invitations(ctx context.Context, team TeamID) ([]Invitation, error) {
	invitations, err := list[Invitation](s.pool.Query(ctx, openInvitations+`AND t.id = $1 ORDER BY i.id`, team))
	return invitations, wrap("list the invitations", err)
}

// FindInvitation returns the open invitation with that secret.
func (s *Store) FindInvitation(ctx context.Context, secret string) (Invitation, error) {
	invitation, err := one[Invitation](s.pool.Query(ctx, openInvitations+`AND i.hash = $1`, hashOf(secret)))
	return invitation, wrap("find the invitation", err)
}

// RevokeInvitation deletes an invitation.
func (s *Store) RevokeInvitation(ctx context.Context, team TeamID, id int64) error {
	return wrap("revoke the invitation", affected(s.pool.Exec(ctx, `DELETE FROM invitations WHERE team_id = $1 AND id = $2`, team, id)))
}

// AcceptInvitation uses up an invitation. A user who is in the team already keeps the role.
func (s *Store) AcceptInvitation(ctx context.Context, secret string, userID int64) error {
	return wrap("accept the invitation", accept(ctx, s.pool, secret, userID))
}

// SignUpInvited creates a user whose one team is the invitation's. The error wraps ErrTaken if the address has an account.
func (s *Store) SignUpInvited(ctx context.Context, secret, email, passwordHash string) (userID int64, err error) {
	if secret == "" {
		return 0, wrap("sign up", pgx.ErrNoRows)
	}
	return s.Admit(ctx, Newcomer{Email: email, PasswordHash: passwordHash, Invitation: secret})
}

func accept(ctx context.Context, db rowReader, secret string, userID int64) error {
	return db.QueryRow(ctx, `
		WITH used AS (
			DELETE FROM invitations WHERE hash = $1 AND expires_at > now() AND email IN ('', (SELECT email FROM users WHERE id = $2))
			RETURNING team_id, role),
		joined AS (INSERT INTO memberships (team_id, user_id, role) SELECT team_id, $2, role FROM used ON CONFLICT DO NOTHING)
		SELECT FROM used`, hashOf(secret), userID).Scan()
}
