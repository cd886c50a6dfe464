package storage

import (
	"context"
	"time"
)

// Session returns the data of a session that has not expired.
func (s *Store) Session(ctx context.Context, tokenHash string) ([]byte, error) {
	var data []byte
	err := s.pool.QueryRow(ctx,
		`SELECT data FROM sessions WHERE token_hash = $1 AND expires_at > now()`, tokenHash).Scan(&data)
	return data, wrap("read the session", err)
}

// SaveSession creates or replaces a session, and drops the expired ones.
func (s *Store) SaveSession(ctx context.Context, tokenHash string, data []byte, expiry time.Time) error {
	_, err := s.pool.Exec(ctx, `
		WITH expired AS (DELETE FROM sessions WHERE expires_at < now() AND token_hash <> $1)
		INSERT INTO sessions (token_hash, data, expires_at) VALUES ($1, $2, $3)
		ON CONFLICT (token_hash) DO UPDATE SET data = $2, expires_at = $3`, tokenHash, data, expiry)
	return wrap("save the session", err)
}

// DeleteSession ends a session, if it exists.
func (s *Store) DeleteSession(ctx context.Context, tokenHash string) error {
	_, err := s.pool.Exec(ctx, `DELETE FROM sessions WHERE token_hash = $1`, tokenHash)
	return wrap("delete the session", err)
}
