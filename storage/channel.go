package storage

import (
	"context"
	"time"
)

// ChannelKind is the service behind a channel.
type ChannelKind string

// The kinds of channel.
const (
	Slack   ChannelKind = "slack"
	Email   ChannelKind = "email"
	Webhook ChannelKind = "webhook"
)

// Channel is a place where a team hears of events. Address and Secret are secrets.
type Channel struct {
	ID int64
	// TargetID is the target that it is limited to, or zero.
	TargetID int64
	Kind     ChannelKind
	// Label is as much of the address as may be shown.
	Label   string
	Address string
	// Secret signs a webhook's messages.
	Secret string
	Events []Event
}

func (c *Channel) secrets() secrets {
	return secrets{"channels", []secret{{column: "address", text: &c.Address}, {column: "secret", text: &c.Secret}}}
}

// ChannelSummary is a channel without its secrets, and with the fate of its latest message.
type ChannelSummary struct {
	ID         int64
	TargetName string
	Kind       ChannelKind
	Label      string
	Events     []Event
	// LastState is empty if it has had no message.
	LastState MessageState
	LastError string
	LastAt    *time.Time
}

// CreateChannel stores a channel, and returns its ID.
func (s *Store) CreateChannel(ctx context.Context, team TeamID, c Channel) (id int64, err error) {
	err = saveSealed(ctx, s, team, c, (*Channel).secrets, func(c Channel) error {
		return s.pool.QueryRow(ctx, `
			INSERT INTO channels (team_id, target_id, kind, label, address, secret, events)
			SELECT $1::bigint, nullif($2::bigint, 0), $3, $4, $5, $6, $7
			WHERE $2 = 0 OR EXISTS (SELECT FROM targets WHERE team_id = $1 AND id = $2) RETURNING id`,
			team, c.TargetID, c.Kind, c.Label, c.Address, c.Secret, array(c.Events)).Scan(&id)
	})
	return id, wrap("create the channel", err)
}

// Channel returns one channel.
func (s *Store) Channel(ctx context.Context, team TeamID, id int64) (Channel, error) {
	c, err := one[Channel](s.pool.Query(ctx, `
		SELECT id, coalesce(target_id, 0), kind, label, address, secret, events FROM channels WHERE team_id = $1 AND id = $2`, team, id))
	if err == nil {
		err = s.unseal(ctx, team, c.secrets())
	}
	return c, wrap("read the channel", err)
}

// Channels lists a team's channels, oldest first.
func (s *Store) Channels(ctx context.Context, team TeamID) ([]ChannelSummary, error) {
	channels, err := list[ChannelSummary](s.pool.Query(ctx, `
		SELECT c.id, coalesce(t.name, ''), c.kind, c.label, c.events, coalesce(m.state, ''), coalesce(m.error, ''), m.created_at
		FROM channels c LEFT JOIN targets t ON t.id = c.target_id
		LEFT JOIN LATERAL (SELECT state, error, created_at FROM messages WHERE channel_id = c.id ORDER BY id DESC LIMIT 1) m ON true
		WHERE c.team_id = $1 ORDER BY c.id`, team))
	return channels, wrap("list the channels", err)
}

// RemoveChannel deletes a channel with its unsent messages.
func (s *Store) RemoveChannel(ctx context.Context, team TeamID, id int64) error {
	return wrap("remove the channel", affected(s.pool.Exec(ctx, `DELETE FROM channels WHERE team_id = $1 AND id = $2`, team, id)))
}

// TakeTurn reserves a channel for one message, and keeps the next away for a pause.
// If the channel is not free yet, it returns how long until it is.
func (s *Store) TakeTurn(ctx context.Context, team TeamID, id int64, pause time.Duration) (wait time.Duration, err error) {
	err = s.pool.QueryRow(ctx, `
		WITH taken AS (UPDATE channels SET not_before = now() + $3 WHERE team_id = $1 AND id = $2 AND not_before <= now() RETURNING id)
		SELECT CASE WHEN EXISTS (SELECT FROM taken) THEN '0' ELSE greatest(not_before - now(), '100 ms') END
		FROM channels WHERE team_id = $1 AND id = $2`, team, id, pause).Scan(&wait)
	return wait, wrap("take the channel's turn", err)
}

// HoldChannel keeps all of a channel's messages back, as a rate limit asks.
func (s *Store) HoldChannel(ctx context.Context, team TeamID, id int64, pause time.Duration) error {
	return wrap("hold the channel", affected(s.pool.Exec(ctx,
		`UPDATE channels SET not_before = greatest(not_before, now() + $3) WHERE team_id = $1 AND id = $2`, team, id, pause)))
}
