-- A team's own preset, as TOML. Where it is set, the column preset only names what it started from.
ALTER TABLE targets ADD COLUMN preset_text text NOT NULL DEFAULT '';

CREATE TABLE registries (
    id       bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    team_id  bigint NOT NULL REFERENCES teams ON DELETE CASCADE,
    host     text NOT NULL, -- as it stands in an image's name
    username text NOT NULL,
    password text NOT NULL,
    saved_at timestamptz NOT NULL DEFAULT now(),
    UNIQUE (team_id, host)
);

-- A test holds the settings that it tries, which need not be saved as a target.
CREATE TABLE connection_tests (
    id               bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    team_id          bigint NOT NULL REFERENCES teams ON DELETE CASCADE,
    target_id        bigint, -- null for a target that is not saved yet
    name             text NOT NULL,
    image            text NOT NULL,
    dsn              text NOT NULL,
    env              text[] NOT NULL,
    command          text[] NOT NULL,
    preset           text NOT NULL,
    preset_text      text NOT NULL,
    state            text NOT NULL DEFAULT 'queued'
                     CHECK (state IN ('queued', 'running', 'finished', 'cancelled', 'failed')),
    passed           integer NOT NULL DEFAULT 0, -- how many steps
    waiting          text NOT NULL DEFAULT '',   -- why the next step has not passed yet
    cause            text NOT NULL DEFAULT '',
    message          text NOT NULL DEFAULT '',
    log              text NOT NULL DEFAULT '',
    cancel_requested boolean NOT NULL DEFAULT false,
    job_id           bigint,
    heartbeat_at     timestamptz,
    created_at       timestamptz NOT NULL DEFAULT now(),
    FOREIGN KEY (team_id, target_id) REFERENCES targets (team_id, id) ON DELETE CASCADE,
    CHECK ((state = 'failed') = (cause <> ''))
);
CREATE INDEX ON connection_tests (created_at);
