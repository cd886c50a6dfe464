package storage

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
)

// The forges. Forgejo counts as Gitea.
const (
	GitHub = "github"
	GitLab = "gitlab"
	Gitea  = "gitea"
)

// Repository says where a target's commits come from, and how they are tested.
// Token and Secret are secrets.
type Repository struct {
	TargetID int64
	Forge    string
	// URL is the repository's web address, or empty.
	URL string
	// Token lets Tertium set commit statuses and file issues. It may be empty.
	Token string
	// Secret signs the webhook. It is empty until the repository is saved.
	Secret     string
	MainBranch string
	// Branches holds the patterns of the other branches whose pushes are tested.
	Branches []string
	// Template names a commit's image, as in acme/db:{{short_sha}}.
	Template string
	// ImageWait is how long a campaign waits for its image, and Duration how long it searches.
	ImageWait time.Duration
	Duration  time.Duration
	// Requests has pull and merge requests tested, and Forks also those from a fork.
	Requests bool
	Forks    bool
}

func (r *Repository) secrets() secrets {
	return secrets{"repositories", []secret{{column: "token", text: &r.Token}, {column: "secret", text: &r.Secret}}}
}

// CommitURL is the forge's page of a commit, or empty if the repository has no address.
func (r Repository) CommitURL(sha string) string { return r.page("commit/" + sha) }

// CompareURL is the forge's page of the commits after good, up to bad.
func (r Repository) CompareURL(good, bad string) string {
	return r.page("compare/" + good + "..." + bad)
}

func (r Repository) page(path string) string {
	switch {
	case r.URL == "":
		return ""
	case r.Forge == GitLab:
		return r.URL + "/-/" + path
	}
	return r.URL + "/" + path
}

// Connected reports whether Tertium can call the forge.
func (r Repository) Connected() bool { return r.URL != "" && r.Token != "" }

// Repository returns a target's repository, or the defaults if none was saved.
func (s *Store) Repository(ctx context.Context, team TeamID, targetID int64) (Repository, error) {
	r, err := one[Repository](s.pool.Query(ctx, `
		SELECT target_id, forge, url, token, secret, main_branch, branches, template, image_wait, duration, requests, forks
		FROM repositories WHERE team_id = $1 AND target_id = $2`, team, targetID))
	if errors.Is(err, pgx.ErrNoRows) {
		r = Repository{Forge: GitHub, MainBranch: "main", ImageWait: time.Hour, Duration: 5 * time.Minute, Requests: true}
		err = s.pool.QueryRow(ctx, `SELECT id FROM targets WHERE team_id = $1 AND id = $2`, team, targetID).Scan(&r.TargetID)
	}
	if err == nil {
		err = s.unseal(ctx, team, r.secrets())
	}
	return r, wrap("read the repository", err)
}

// SaveRepository creates or replaces a target's repository.
func (s *Store) SaveRepository(ctx context.Context, team TeamID, r Repository) error {
	return wrap("save the repository", saveSealed(ctx, s, team, r, (*Repository).secrets, func(r Repository) error {
		return affected(s.pool.Exec(ctx, `
			INSERT INTO repositories (team_id, target_id, forge, url, token, secret, main_branch, branches, template,
				image_wait, duration, requests, forks)
			SELECT team_id, id, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13 FROM targets WHERE team_id = $1 AND id = $2
			ON CONFLICT (target_id) DO UPDATE SET
				(forge, url, token, secret, main_branch, branches, template, image_wait, duration, requests, forks) =
				($3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)`,
			team, r.TargetID, r.Forge, r.URL, r.Token, r.Secret, r.MainBranch, array(r.Branches), r.Template,
			r.ImageWait, r.Duration, r.Requests, r.Forks))
	}))
}

// HookTeam returns the team of a target that has a webhook. A forge has no session to tell it by.
func (s *Store) HookTeam(ctx context.Context, targetID int64) (team TeamID, err error) {
	err = s.pool.QueryRow(ctx, `SELECT team_id FROM repositories WHERE target_id = $1`, targetID).Scan(&team)
	return team, wrap("find the webhook", err)
}
