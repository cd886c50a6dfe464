package storage

import "context"

// Target is a DBMS that a team tests. DSN, Env and PresetText hold secrets.
type Target struct {
	ID   int64
	Name string
	// Image is empty for the built-in SQLite.
	Image   string
	DSN     string
	Env     []string
	Command []string
	// Preset is the name of a built-in preset, or empty.
	Preset string
	// PresetText is the team's own preset, as TOML. If set, it is used in place of Preset.
	PresetText string
}

func (t *Target) secrets() secrets {
	return secrets{"targets", []secret{
		{column: "dsn", text: &t.DSN},
		{column: "env", list: &t.Env},
		{column: "command", list: &t.Command},
		{column: "preset_text", text: &t.PresetText},
	}}
}

// TargetSummary is a target as a list shows it.
type TargetSummary struct {
	ID    int64
	Name  string
	Image string
	// Bugs counts the open ones.
	Bugs int
	// LastState is that of the main branch's latest campaign, or empty if there was none.
	LastState CampaignState
}

// CreateTarget stores a new target and returns its ID. The error wraps ErrTaken
// if the team has a target of that name.
func (s *Store) CreateTarget(ctx context.Context, team TeamID, t Target) (int64, error) {
	var id int64
	err := saveSealed(ctx, s, team, t, (*Target).secrets, func(t Target) error {
		return s.pool.QueryRow(ctx, `
			INSERT INTO targets (team_id, name, image, dsn, env, command, preset, preset_text)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8) RETURNING id`,
			team, t.Name, t.Image, t.DSN, array(t.Env), array(t.Command), t.Preset, t.PresetText).Scan(&id)
	})
	return id, wrap("create the target", err)
}

// UpdateTarget replaces a target's settings. Its bugs and campaigns stay.
func (s *Store) UpdateTarget(ctx context.Context, team TeamID, t Target) error {
	return wrap("update the target", saveSealed(ctx, s, team, t, (*Target).secrets, func(t Target) error {
		return affected(s.pool.Exec(ctx, `
			UPDATE targets SET name = $3, image = $4, dsn = $5, env = $6, command = $7, preset = $8, preset_text = $9,
				image_since = CASE image WHEN $4 THEN image_since ELSE now() END
			WHERE team_id = $1 AND id = $2`,
			team, t.ID, t.Name, t.Image, t.DSN, array(t.Env), array(t.Command), t.Preset, t.PresetText))
	}))
}

// Target returns one target.
func (s *Store) Target(ctx context.Context, team TeamID, id int64) (Target, error) {
	target, err := one[Target](s.pool.Query(ctx, `
		SELECT id, name, image, dsn, env, command, preset, preset_text FROM targets WHERE team_id = $1 AND id = $2`, team, id))
	if err == nil {
		err = s.unseal(ctx, team, target.secrets())
	}
	return target, wrap("read the target", err)
}

// Targets lists a team's targets by name.
func (s *Store) Targets(ctx context.Context, team TeamID) ([]TargetSummary, error) {
	targets, err := list[TargetSummary](s.pool.Query(ctx, `
		SELECT t.id, t.name, t.image,
		       (SELECT count(*) FROM bugs b WHERE target_id = t.id AND `+openBug+`),
		       coalesce((SELECT state FROM campaigns WHERE target_id = t.id AND side = '' ORDER BY id DESC LIMIT 1), '')
		FROM targets t WHERE t.team_id = $1 ORDER BY lower(t.name), t.id`, team))
	return targets, wrap("list the targets", err)
}

// Dialect returns the dialect file that was last saved for a target, or nil.
func (s *Store) Dialect(ctx context.Context, team TeamID, targetID int64) ([]byte, error) {
	var file []byte
	err := s.pool.QueryRow(ctx, `SELECT dialect FROM targets WHERE team_id = $1 AND id = $2`, team, targetID).Scan(&file)
	return file, wrap("read the dialect", err)
}

// SaveDialect replaces a target's dialect file. Nil makes the next campaign start cold.
func (s *Store) SaveDialect(ctx context.Context, team TeamID, targetID int64, file []byte) error {
	return wrap("save the dialect", affected(s.pool.Exec(ctx,
		`UPDATE targets SET dialect = $3 WHERE team_id = $1 AND id = $2`, team, targetID, file)))
}
