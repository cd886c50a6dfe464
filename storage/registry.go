package storage

import (
	"context"
	"time"
)

// Registry is a team's login to an image registry, without its password.
type Registry struct {
	ID      int64
	Host    string
	User    string
	SavedAt time.Time
}

// RegistryLogin is what a pull from a registry needs.
type RegistryLogin struct {
	User string
	// Password may also be a token.
	Password string
}

func (l *RegistryLogin) secrets() secrets {
	return secrets{"registries", []secret{{column: "password", text: &l.Password}}}
}

// SaveRegistry stores a team's login to a host, in place of an earlier one.
func (s *Store) SaveRegistry(ctx context.Context, team TeamID, host string, login RegistryLogin) error {
	return wrap("save the registry", saveSealed(ctx, s, team, login, (*RegistryLogin).secrets, func(login RegistryLogin) error {
		_, err := s.pool.Exec(ctx, `
			INSERT INTO registries (team_id, host, username, password) VALUES ($1, $2, $3, $4)
			ON CONFLICT (team_id, host) DO UPDATE SET username = $3, password = $4, saved_at = now()`,
			team, host, login.User, login.Password)
		return err
	}))
}

// Registries lists a team's registries by host.
func (s *Store) Registries(ctx context.Context, team TeamID) ([]Registry, error) {
	registries, err := list[Registry](s.pool.Query(ctx, `
		SELECT id, host, username, saved_at FROM registries WHERE team_id = $1 ORDER BY host`, team))
	return registries, wrap("list the registries", err)
}

// RegistryLogin returns a team's login to exactly that host. Only a worker needs it.
func (s *Store) RegistryLogin(ctx context.Context, team TeamID, host string) (RegistryLogin, error) {
	login, err := one[RegistryLogin](s.pool.Query(ctx, `
		SELECT username, password FROM registries WHERE team_id = $1 AND host = $2`, team, host))
	if err == nil {
		err = s.unseal(ctx, team, login.secrets())
	}
	return login, wrap("read the registry's login", err)
}

// RemoveRegistry forgets a login.
func (s *Store) RemoveRegistry(ctx context.Context, team TeamID, id int64) error {
	return wrap("remove the registry", affected(s.pool.Exec(ctx,
		`DELETE FROM registries WHERE team_id = $1 AND id = $2`, team, id)))
}
