ALTER TABLE workers
    ADD COLUMN name       text NOT NULL DEFAULT '',
    ADD COLUMN slots      integer NOT NULL DEFAULT 0,
    ADD COLUMN draining   boolean NOT NULL DEFAULT false,
    ADD COLUMN warnings   text[] NOT NULL DEFAULT '{}', -- the limits that its engine can't enforce
    ADD COLUMN started_at timestamptz NOT NULL DEFAULT now();

-- The quota of a team that has none of its own. Zero is no limit.
ALTER TABLE installation
    ADD COLUMN quota_slots integer NOT NULL DEFAULT 0 CHECK (quota_slots >= 0),
    ADD COLUMN quota_hours integer NOT NULL DEFAULT 0 CHECK (quota_hours >= 0);

-- Every process keeps house, and one at a time is enough.
CREATE TABLE chores (
    name     text PRIMARY KEY,
    begun_at timestamptz NOT NULL
);

CREATE TABLE quotas (
    team_id bigint PRIMARY KEY REFERENCES teams ON DELETE CASCADE,
    slots   integer NOT NULL CHECK (slots >= 0),
    hours   integer NOT NULL CHECK (hours >= 0)
);

-- For how long a team held slots on a day, in UTC, and when it was last given one.
CREATE TABLE usage (
    team_id   bigint PRIMARY KEY REFERENCES teams ON DELETE CASCADE,
    day       date NOT NULL,
    held      interval NOT NULL,
    served_at timestamptz NOT NULL
);

ALTER TABLE campaigns
    ADD COLUMN workers    integer NOT NULL DEFAULT 1 CHECK (workers >= 1), -- the most slots that it may hold
    ADD COLUMN queued_at  timestamptz NOT NULL DEFAULT now(),              -- when it last joined the queue
    ADD COLUMN claimed_at timestamptz NOT NULL DEFAULT now(),              -- when it last left it
    ADD COLUMN losses     integer NOT NULL DEFAULT 0,                      -- how many workers in a row failed it
    ADD COLUMN yielding   boolean NOT NULL DEFAULT false,                  -- it was asked for its slot
    ADD COLUMN legs       integer NOT NULL DEFAULT 0,                      -- how many were begun
    ADD COLUMN searched   interval NOT NULL DEFAULT '0',                   -- by the legs that have ended
    ADD COLUMN past       jsonb NOT NULL DEFAULT '{}';                     -- their figures
CREATE INDEX campaigns_running ON campaigns (team_id) WHERE state = 'running';
CREATE INDEX campaigns_queued ON campaigns (team_id, id) WHERE state = 'queued';

ALTER TABLE schedules ADD COLUMN workers integer NOT NULL DEFAULT 1 CHECK (workers >= 1);

-- A leg is one run of the engine, on a part of a campaign's length. Only those under way are here.
CREATE TABLE legs (
    team_id      bigint NOT NULL,
    campaign_id  bigint NOT NULL,
    number       integer NOT NULL,
    extra        boolean NOT NULL, -- it holds a slot besides the campaign's own
    worker_id    text NOT NULL,
    duration     interval NOT NULL,
    stats        jsonb NOT NULL DEFAULT '{}',
    yielding     boolean NOT NULL DEFAULT false,
    heartbeat_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (campaign_id, number),
    FOREIGN KEY (team_id, campaign_id) REFERENCES campaigns (team_id, id) ON DELETE CASCADE
);

-- What a campaign's later legs start from.
CREATE TABLE briefings (
    team_id     bigint NOT NULL,
    campaign_id bigint PRIMARY KEY,
    dialect     bytea NOT NULL,
    gone        bigint[] NOT NULL, -- the known bugs that its image lacks
    FOREIGN KEY (team_id, campaign_id) REFERENCES campaigns (team_id, id) ON DELETE CASCADE
);

-- Each leg counts its own cases: a leg's number is the key.
ALTER TABLE sightings ADD COLUMN by_leg jsonb NOT NULL DEFAULT '{}';

-- One row for each slot that is taken.
CREATE VIEW held_slots AS
SELECT team_id, id AS campaign_id, worker_id FROM campaigns WHERE state = 'running'
UNION ALL
SELECT team_id, campaign_id, worker_id FROM legs WHERE extra;

-- Each team's quota, and what it uses of it.
CREATE VIEW standings AS
SELECT t.id AS team_id, coalesce(q.slots, i.quota_slots) AS slots, coalesce(q.hours, i.quota_hours) AS hours,
       q.team_id IS NOT NULL AS own, (SELECT count(*) FROM held_slots h WHERE h.team_id = t.id) AS holding,
       CASE WHEN u.day = (now() AT TIME ZONE 'UTC')::date THEN u.held ELSE '0' END AS held_today, u.served_at
FROM teams t CROSS JOIN installation i LEFT JOIN quotas q ON q.team_id = t.id LEFT JOIN usage u ON u.team_id = t.id;
