CREATE TABLE operators (
    user_id    bigint PRIMARY KEY REFERENCES users ON DELETE CASCADE,
    created_at timestamptz NOT NULL DEFAULT now()
);

-- What waits for an operator's approval: a new account, a new team, or both.
CREATE TABLE sign_ups (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    user_id    bigint NOT NULL UNIQUE REFERENCES users ON DELETE CASCADE,
    newcomer   boolean NOT NULL, -- the account can do nothing meanwhile
    team_name  text NOT NULL,    -- empty if it asks for no team
    created_at timestamptz NOT NULL DEFAULT now()
);

-- One-time links that make an operator or a new team.
CREATE TABLE passes (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    kind       text NOT NULL CHECK (kind IN ('first-operator', 'operator', 'team')),
    note       text NOT NULL,
    hash       bytea NOT NULL UNIQUE,
    expires_at timestamptz NOT NULL
);
