package storage

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/golang-migrate/migrate/v4/database"
	"github.com/jackc/pgx/v5"
)

// atomicDriver records a migration's version in the migration's own transaction, so that a kill
// leaves both or neither. golang-migrate would mark the version as dirty first, and clear the
// mark afterwards, which leaves a killed migration to a person.
type atomicDriver struct {
	database.Driver

	next int
}

func (d *atomicDriver) SetVersion(version int, _ bool) error {
	d.next = version
	return nil
}

// Run relies on PostgreSQL running the statements of one query as one transaction.
func (d *atomicDriver) Run(migration io.Reader) error {
	record := fmt.Sprintf("\n;DELETE FROM schema_migrations; INSERT INTO schema_migrations (version, dirty) VALUES (%d, false)", d.next)
	return d.Driver.Run(io.MultiReader(migration, strings.NewReader(record)))
}

// witnesses holds a table that each migration makes, for those that a version without atomicDriver may have run.
var witnesses = []string{1: "installation", "registries", "repositories", "trials", "invitations", "campaign_samples", "legs"}

// settleDirty clears the dirty mark that such a version left. Its migration was one transaction too,
// so it has been applied whole or not at all.
func settleDirty(ctx context.Context, conn *pgx.Conn, driver database.Driver, version int) error {
	if version < 1 || version >= len(witnesses) {
		return fmt.Errorf("version %d is marked as dirty in schema_migrations by another program: restore a backup", version)
	}
	var applied bool
	if err := conn.QueryRow(ctx, `SELECT to_regclass($1) IS NOT NULL`, witnesses[version]).Scan(&applied); err != nil {
		return err
	}
	switch {
	case applied:
	case version == 1:
		version = database.NilVersion
	default:
		version--
	}
	return driver.SetVersion(version, false)
}
