package storage

import (
	"context"
)

// Identity is an account at a log-in provider.
type Identity struct{ Issuer, Subject string }

// IdentityUser returns the user who logs in with an identity.
func (s *Store) IdentityUser(ctx context.Context, identity Identity) (userID int64, err error) {
	err = s.pool.QueryRow(ctx, `SELECT user_id FROM identities WHERE issuer = $1 AND subject = $2`, identity.Issuer, identity.Subject).Scan(&userID)
	return userID, wrap("find the identity", err)
}

// Identities lists what a user can log in with, besides a password.
func (s *Store) Identities(ctx context.Context, userID int64) ([]Identity, error) {
	identities, err := list[Identity](s.pool.Query(ctx, `SELECT issuer, subject FROM identities WHERE user_id = $1`, userID))
	return identities, wrap("list the identities", err)
}

// ConnectIdentity lets a user log in with an identity. The error wraps ErrTaken if it is another user's.
func (s *Store) ConnectIdentity(ctx context.Context, userID int64, identity Identity) error {
	return wrap("connect the identity", connectIdentity(ctx, s.pool, userID, identity))
}

// DisconnectIdentities stops a user's log-ins through an issuer.
func (s *Store) DisconnectIdentities(ctx context.Context, userID int64, issuer string) error {
	_, err := s.pool.Exec(ctx, `DELETE FROM identities WHERE user_id = $1 AND issuer = $2`, userID, issuer)
	return wrap("disconnect the identity", err)
}

// SignUpWithIdentity creates a user without a password and, unless teamName is empty,
// a team. The error wraps ErrTaken if the address or the identity has an account.
func (s *Store) SignUpWithIdentity(ctx context.Context, identity Identity, email, teamName string) (userID int64, err error) {
	return s.Admit(ctx, Newcomer{Email: email, Identity: identity, TeamName: teamName})
}

func connectIdentity(ctx context.Context, db rowReader, userID int64, identity Identity) error {
	var holder int64
	err := db.QueryRow(ctx, `
		INSERT INTO identities AS i (issuer, subject, user_id) VALUES ($1, $2, $3)
		ON CONFLICT (issuer, subject) DO UPDATE SET user_id = i.user_id RETURNING user_id`, identity.Issuer, identity.Subject, userID).Scan(&holder)
	if err == nil && holder != userID {
		return ErrTaken
	}
	return err
}
