DO $$ BEGIN
    IF (SELECT key_id <> '' FROM installation) THEN
        RAISE 'the secrets are sealed, and an older schema would take them for plain';
    END IF;
END $$;
DROP FUNCTION require_sealed CASCADE;
ALTER TABLE installation DROP COLUMN key_id;
