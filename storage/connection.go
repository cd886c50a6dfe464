package storage

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
)

// Step is a step of a connection test.
type Step int

// The steps, in their order.
const (
	StepPulled Step = iota + 1
	StepStarted
	StepConnected
	StepCreated
	StepAnswered
)

// ConnectionTest is one attempt to start a DBMS and query it. It goes through
// the states of a campaign, and is Finished only if every step passed.
type ConnectionTest struct {
	ID int64
	// Target holds the settings that are tried. Its ID is zero if it is not saved yet.
	Target
	State CampaignState
	// Passed is the last step that passed, or zero.
	Passed Step
	// Waiting says why the next step has not passed yet, if that is known.
	Waiting         string
	CancelRequested bool
	Failure
}

// testSecrets is secrets for the settings in a connection test.
func (t *Target) testSecrets() secrets { return secrets{"connection_tests", t.secrets().fields} }

// CreateConnectionTest queues a test of these settings. enqueue inserts the job
// in the same transaction and returns its ID, so both exist or neither.
func (s *Store) CreateConnectionTest(ctx context.Context, team TeamID, t Target,
	enqueue func(tx pgx.Tx, testID int64) (jobID int64, err error),
) (int64, error) {
	var id int64
	err := saveSealed(ctx, s, team, t, (*Target).testSecrets, func(t Target) (err error) {
		id, err = s.insertConnectionTest(ctx, team, t, enqueue)
		return err
	})
	return id, wrap("create the connection test", err)
}

func (s *Store) insertConnectionTest(ctx context.Context, team TeamID, t Target, enqueue Enqueue) (id int64, err error) {
	err = pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		err := tx.QueryRow(ctx, `
			INSERT INTO connection_tests (team_id, target_id, name, image, dsn, env, command, preset, preset_text)
			SELECT $1::bigint, nullif($2::bigint, 0), $3, $4, $5, $6, $7, $8, $9
			WHERE $2 = 0 OR EXISTS (SELECT FROM targets WHERE team_id = $1 AND id = $2) RETURNING id`,
			team, t.ID, t.Name, t.Image, t.DSN, array(t.Env), array(t.Command), t.Preset, t.PresetText).Scan(&id)
		if err != nil {
			return err
		}
		job, err := enqueue(tx, id)
		if err != nil {
			return err
		}
		_, err = tx.Exec(ctx, `UPDATE connection_tests SET job_id = $3 WHERE team_id = $1 AND id = $2`, team, id, job)
		return err
	})
	return id, err
}

// ConnectionTest returns one test.
func (s *Store) ConnectionTest(ctx context.Context, team TeamID, id int64) (ConnectionTest, error) {
	test, err := one[ConnectionTest](s.pool.Query(ctx, `
		SELECT id, coalesce(target_id, 0), name, image, dsn, env, command, preset, preset_text,
		       state, passed, waiting, cancel_requested, cause, message, log
		FROM connection_tests WHERE team_id = $1 AND id = $2`, team, id))
	if err == nil {
		err = s.unseal(ctx, team, test.testSecrets())
	}
	return test, wrap("read the connection test", err)
}

// CancelConnectionTest cancels a queued test at once, and asks a running one's
// worker to stop. It leaves one that has ended as it is.
func (s *Store) CancelConnectionTest(ctx context.Context, team TeamID, id int64) error {
	return wrap("cancel the connection test", affected(s.pool.Exec(ctx, `
		UPDATE connection_tests SET
			cancel_requested = cancel_requested OR state IN ('queued', 'running'),
			state = CASE state WHEN 'queued' THEN 'cancelled' ELSE state END
		WHERE team_id = $1 AND id = $2`, team, id)))
}

// ClaimConnectionTest moves a test to running. The error wraps ErrNotFound if it is not queued.
func (s *Store) ClaimConnectionTest(ctx context.Context, team TeamID, id int64) error {
	return wrap("claim the connection test", affected(s.pool.Exec(ctx, `
		UPDATE connection_tests SET state = 'running', heartbeat_at = now()
		WHERE team_id = $1 AND id = $2 AND state = 'queued'`, team, id)))
}

// ConnectionTestHeartbeat is Heartbeat for a connection test.
func (s *Store) ConnectionTestHeartbeat(ctx context.Context, team TeamID, id int64) (cancel bool, err error) {
	err = s.pool.QueryRow(ctx, `
		UPDATE connection_tests SET heartbeat_at = now() WHERE team_id = $1 AND id = $2 AND state = 'running'
		RETURNING cancel_requested`, team, id).Scan(&cancel)
	return cancel, wrap("record the connection test's heartbeat", err)
}

// SaveStep records how far a running test has come.
func (s *Store) SaveStep(ctx context.Context, team TeamID, id int64, passed Step, waiting string) error {
	return wrap("save the connection test's step", affected(s.pool.Exec(ctx, `
		UPDATE connection_tests SET passed = $3, waiting = $4
		WHERE team_id = $1 AND id = $2 AND state = 'running'`, team, id, passed, waiting)))
}

// EndConnectionTest puts a running test in a final state. Failed, and no other state, takes a failure.
func (s *Store) EndConnectionTest(ctx context.Context, team TeamID, id int64, state CampaignState, passed Step, f Failure) error {
	return wrap("end the connection test", affected(s.pool.Exec(ctx, `
		UPDATE connection_tests SET state = $3, passed = $4, waiting = '', cause = $5, message = $6, log = $7
		WHERE team_id = $1 AND id = $2 AND state = 'running'`, team, id, state, passed, f.Cause, f.Message, f.Log)))
}

// TidyConnectionTests does for every team's tests what FailAbandoned does for
// campaigns, and deletes those over a day old, since they hold secrets.
func (s *Store) TidyConnectionTests(ctx context.Context, silence time.Duration) error {
	_, err := s.pool.Exec(ctx, `
		UPDATE connection_tests c SET state = 'failed', cause = $2, waiting = '',
			message = 'The worker stopped answering. Test again.'
		WHERE `+abandoned, silence, CauseWorkerLost)
	if err == nil {
		_, err = s.pool.Exec(ctx, `DELETE FROM connection_tests WHERE created_at < now() - interval '1 day'`)
	}
	return wrap("tidy the connection tests", err)
}
