-- The images that a team may run by their ID. An ID names its content, so it holds on every engine.
CREATE TABLE image_grants (
    team_id    bigint NOT NULL REFERENCES teams ON DELETE CASCADE,
    image_id   text NOT NULL,
    repository text NOT NULL,    -- where the team pulled it from, or '' if the operator offered it
    public     boolean NOT NULL, -- the pull needed no login
    PRIMARY KEY (image_id, team_id, repository)
);
CREATE INDEX image_grants_team ON image_grants (team_id);

-- When each pulled image was last used on a Docker engine.
CREATE TABLE image_uses (
    engine   text NOT NULL,
    image_id text NOT NULL,
    used_at  timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (engine, image_id)
);
