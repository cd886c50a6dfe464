// Package migrations holds the platform's schema as golang-migrate SQL files.
// A released file never changes: a change to the schema is a new file.
package migrations

import "embed"

// Files holds the migrations, at its root.
//
//go:embed *.sql
var Files embed.FS
