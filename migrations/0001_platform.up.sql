-- Tells this installation's containers from another's on the same Docker engine.
CREATE TABLE installation (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    id       text NOT NULL
);
INSERT INTO installation (id) VALUES (replace(gen_random_uuid()::text, '-', ''));

CREATE TABLE users (
    id            bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    email         text NOT NULL CONSTRAINT users_email_taken UNIQUE, -- lower case
    password_hash text NOT NULL,
    created_at    timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE teams (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name       text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE memberships (
    team_id    bigint NOT NULL REFERENCES teams ON DELETE CASCADE,
    user_id    bigint NOT NULL REFERENCES users ON DELETE CASCADE,
    role       text NOT NULL CHECK (role IN ('owner', 'member', 'viewer')),
    created_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (team_id, user_id)
);
CREATE INDEX ON memberships (user_id);

CREATE TABLE sessions (
    token_hash text PRIMARY KEY,
    data       bytea NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON sessions (expires_at);

CREATE TABLE workers (
    id           text PRIMARY KEY,
    docker       boolean NOT NULL,
    examples     jsonb NOT NULL, -- the example images that its engine holds
    heartbeat_at timestamptz NOT NULL DEFAULT now()
);

-- Every table below carries its team, and its foreign keys include the team,
-- so that no row can point into another team's data.
CREATE TABLE targets (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    team_id    bigint NOT NULL REFERENCES teams ON DELETE CASCADE,
    name       text NOT NULL,
    image      text NOT NULL, -- empty for the built-in SQLite
    dsn        text NOT NULL,
    env        text[] NOT NULL,
    command    text[] NOT NULL,
    preset     text NOT NULL,
    dialect    bytea,         -- the engine's dialect file
    created_at timestamptz NOT NULL DEFAULT now(),
    UNIQUE (team_id, id),
    CONSTRAINT targets_name_taken UNIQUE (team_id, name)
);

CREATE TABLE campaigns (
    id               bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    team_id          bigint NOT NULL,
    target_id        bigint NOT NULL,
    state            text NOT NULL DEFAULT 'queued'
                     CHECK (state IN ('queued', 'running', 'finished', 'cancelled', 'failed')),
    trigger          text NOT NULL,
    duration         interval NOT NULL CHECK (duration > '0'),
    seed             bigint NOT NULL CHECK (seed >= 0),
    image            text NOT NULL,
    image_id         text NOT NULL DEFAULT '',
    warm             boolean NOT NULL DEFAULT false, -- it started from a saved dialect
    stats            jsonb NOT NULL DEFAULT '{}',
    cause            text NOT NULL DEFAULT '',
    message          text NOT NULL DEFAULT '',
    log              text NOT NULL DEFAULT '',
    cancel_requested boolean NOT NULL DEFAULT false,
    job_id           bigint,
    worker_id        text,
    heartbeat_at     timestamptz,
    created_at       timestamptz NOT NULL DEFAULT now(),
    started_at       timestamptz,
    ended_at         timestamptz,
    UNIQUE (team_id, id),
    FOREIGN KEY (team_id, target_id) REFERENCES targets (team_id, id) ON DELETE CASCADE,
    CHECK ((state = 'failed') = (cause <> ''))
);
CREATE INDEX ON campaigns (target_id, id);
CREATE INDEX ON campaigns (target_id) WHERE state = 'queued';
-- A campaign must know every earlier bug of its target, or it would file it again.
CREATE UNIQUE INDEX campaigns_one_running ON campaigns (target_id) WHERE state = 'running';

CREATE TABLE bugs (
    id            bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    team_id       bigint NOT NULL,
    target_id     bigint NOT NULL,
    key           text NOT NULL,
    state         text NOT NULL DEFAULT 'new'
                  CHECK (state IN ('new', 'confirmed', 'fixed', 'duplicate', 'intended', 'muted')),
    kind          text NOT NULL,
    features      text[] NOT NULL,
    symptom       text NOT NULL,
    oracle        text NOT NULL,
    title         text NOT NULL,
    reproducer    text NOT NULL,
    statements    integer NOT NULL,
    original      text NOT NULL,
    variants      text[] NOT NULL,
    rank          integer NOT NULL,
    rank_reason   text NOT NULL,
    replays       integer NOT NULL,
    failures      integer NOT NULL,
    outcome       jsonb NOT NULL,
    log           text NOT NULL,
    image         text NOT NULL, -- where the reproducer was confirmed
    image_id      text NOT NULL,
    duplicates    bigint NOT NULL DEFAULT 0, -- the cases of all sightings, less the first
    first_seen_at timestamptz NOT NULL DEFAULT now(),
    last_seen_at  timestamptz NOT NULL DEFAULT now(),
    UNIQUE (team_id, id),
    UNIQUE (target_id, key),
    FOREIGN KEY (team_id, target_id) REFERENCES targets (team_id, id) ON DELETE CASCADE
);
CREATE INDEX ON bugs (team_id, rank DESC, id);
CREATE INDEX ON bugs (target_id, rank DESC, id);

CREATE TABLE sightings (
    team_id     bigint NOT NULL,
    bug_id      bigint NOT NULL,
    campaign_id bigint NOT NULL,
    cases       bigint NOT NULL CHECK (cases > 0),
    created_at  timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (bug_id, campaign_id),
    FOREIGN KEY (team_id, bug_id) REFERENCES bugs (team_id, id) ON DELETE CASCADE,
    FOREIGN KEY (team_id, campaign_id) REFERENCES campaigns (team_id, id) ON DELETE CASCADE
);
CREATE INDEX ON sightings (campaign_id);
