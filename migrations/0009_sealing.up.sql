-- The ID of the key that every secret is sealed under. Empty means that they are all plain.
ALTER TABLE installation ADD COLUMN key_id text NOT NULL DEFAULT '';

-- Refuses a secret that is not sealed under that key, whichever process or version writes it.
-- Its arguments name the columns, which are text or text[]. An empty text is never sealed.
CREATE FUNCTION require_sealed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM installation i, unnest(TG_ARGV) AS c (name), jsonb_array_elements_text('[]' || (to_jsonb(NEW) -> c.name)) AS v (secret)
        WHERE i.key_id <> '' AND v.secret <> '' AND NOT starts_with(v.secret, 'sealed:' || i.key_id || ':')
    ) THEN
        RAISE check_violation USING CONSTRAINT = 'require_sealed',
            MESSAGE = 'a secret in ' || TG_TABLE_NAME || ' is not sealed under the database''s key';
    END IF;
    RETURN NEW;
END $$;

CREATE TRIGGER require_sealed BEFORE INSERT OR UPDATE OF dsn, env, command, preset_text ON targets
    FOR EACH ROW EXECUTE FUNCTION require_sealed('dsn', 'env', 'command', 'preset_text');
CREATE TRIGGER require_sealed BEFORE INSERT OR UPDATE OF dsn, env, command, preset_text ON connection_tests
    FOR EACH ROW EXECUTE FUNCTION require_sealed('dsn', 'env', 'command', 'preset_text');
CREATE TRIGGER require_sealed BEFORE INSERT OR UPDATE OF password ON registries
    FOR EACH ROW EXECUTE FUNCTION require_sealed('password');
CREATE TRIGGER require_sealed BEFORE INSERT OR UPDATE OF token, secret ON repositories
    FOR EACH ROW EXECUTE FUNCTION require_sealed('token', 'secret');
CREATE TRIGGER require_sealed BEFORE INSERT OR UPDATE OF address, secret ON channels
    FOR EACH ROW EXECUTE FUNCTION require_sealed('address', 'secret');
