DROP VIEW standings, held_slots;
ALTER TABLE sightings DROP COLUMN by_leg;
DROP TABLE briefings, legs, usage, quotas, chores;
ALTER TABLE schedules DROP COLUMN workers;
DROP INDEX campaigns_running, campaigns_queued;
ALTER TABLE campaigns
    DROP COLUMN workers, DROP COLUMN queued_at, DROP COLUMN claimed_at, DROP COLUMN losses, DROP COLUMN yielding,
    DROP COLUMN legs, DROP COLUMN searched, DROP COLUMN past;
ALTER TABLE installation DROP COLUMN quota_slots, DROP COLUMN quota_hours;
ALTER TABLE workers DROP COLUMN name, DROP COLUMN slots, DROP COLUMN draining, DROP COLUMN warnings, DROP COLUMN started_at;
