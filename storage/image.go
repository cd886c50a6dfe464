package storage

import (
	"context"
	"time"
)

// ImageGrant is one reason for which a team may run an image.
type ImageGrant struct {
	Team TeamID
	// Repository is where the team pulled it from, or empty if the operator offered it.
	Repository string
	// Public says that the pull needed no login.
	Public bool
}

// GrantImage lets a team run an image by its ID from now on.
func (s *Store) GrantImage(ctx context.Context, imageID string, grant ImageGrant) error {
	_, err := s.pool.Exec(ctx, `
		INSERT INTO image_grants AS g (image_id, team_id, repository, public) VALUES ($1, $2, $3, $4)
		ON CONFLICT (image_id, team_id, repository) DO UPDATE SET public = true WHERE $4 AND NOT g.public`,
		imageID, grant.Team, grant.Repository, grant.Public)
	return wrap("record the image", err)
}

// ImageGrants lists every team's grants of an image. Only a worker needs it.
func (s *Store) ImageGrants(ctx context.Context, imageID string) ([]ImageGrant, error) {
	grants, err := list[ImageGrant](s.pool.Query(ctx, `SELECT team_id, repository, public FROM image_grants WHERE image_id = $1`, imageID))
	return grants, wrap("read whose image it is", err)
}

// UseImage records that a pulled image is in use on a Docker engine now.
func (s *Store) UseImage(ctx context.Context, engine, imageID string) error {
	_, err := s.pool.Exec(ctx, `
		INSERT INTO image_uses (engine, image_id) VALUES ($1, $2) ON CONFLICT (engine, image_id) DO UPDATE SET used_at = now()`, engine, imageID)
	return wrap("record the image's use", err)
}

// IdleImage returns the ID of the pulled image that has gone unused on an engine the longest,
// if that is at least idle.
func (s *Store) IdleImage(ctx context.Context, engine string, idle time.Duration) (string, error) {
	var id string
	err := s.pool.QueryRow(ctx, `
		SELECT image_id FROM image_uses WHERE engine = $1 AND used_at <= now() - $2::interval ORDER BY used_at LIMIT 1`, engine, idle).Scan(&id)
	return id, wrap("look for an idle image", err)
}

// ForgetImage drops the record of an image on an engine, unless it has been used within idle.
func (s *Store) ForgetImage(ctx context.Context, engine, imageID string, idle time.Duration) error {
	_, err := s.pool.Exec(ctx, `
		DELETE FROM image_uses WHERE engine = $1 AND image_id = $2 AND used_at <= now() - $3::interval`, engine, imageID, idle)
	return wrap("forget the image", err)
}
