// Package targets says how to reach a DBMS. It reads connection strings and
// presets, and gives the engine a dbms.System for the protocol of PostgreSQL,
// MySQL, Firebird or Oracle, for the bridge, or for the built-in SQLite.
package targets

import (
	"errors"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/bridge"
	"github.com/tertium-db/tertium/targets/internal/firebird"
	"github.com/tertium-db/tertium/targets/internal/mysql"
	"github.com/tertium-db/tertium/targets/internal/oracle"
	"github.com/tertium-db/tertium/targets/internal/postgres"
	"github.com/tertium-db/tertium/targets/internal/scratch"
	"github.com/tertium-db/tertium/targets/internal/sqlite"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

// protocol is one way to talk to a DBMS over the network.
type protocol func(wire.Endpoint) (scratch.Driver, error)

var protocols = map[string]protocol{
	"postgres": postgres.New, "postgresql": postgres.New,
	"mysql": mysql.New, "mariadb": mysql.New,
	"firebird": firebird.New, "oracle": oracle.New, "bridge": bridge.New,
}

// New returns the DBMS at a connection string. It does not connect. The zero
// Preset suits most systems.
func New(dsn DSN, preset Preset) (dbms.System, error) {
	if dsn.BuiltIn() {
		return sqlite.System{Setup: preset.Setup}, nil
	}
	if dsn.parts == nil {
		return nil, errors.New("the connection string is empty")
	}
	driver, err := protocols[dsn.scheme](dsn.parts().endpoint)
	if err != nil {
		return nil, err
	}
	var switches []string
	for _, setting := range preset.Settings {
		switches = append(switches, setting.Set, setting.Reset)
	}
	system := scratch.New(driver, preset.Setup, switches)
	if dsn.scheme == "bridge" {
		return bridge.NewSystem(dsn.parts().endpoint, preset.Setup, system)
	}
	return system, nil
}
