DROP TABLE connection_tests, registries;
ALTER TABLE targets DROP COLUMN preset_text;
