// Package postgres speaks PostgreSQL's protocol, through pgx's pgconn.
package postgres

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/scratch"
	"github.com/tertium-db/tertium/targets/internal/sqltext"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

// New returns the driver for a server. It does not connect.
func New(endpoint wire.Endpoint) (scratch.Driver, error) {
	config, err := configure(endpoint)
	if err != nil {
		return scratch.Driver{}, err
	}
	return scratch.Driver{Connect: (&server{config: config}).connect, Syntax: sqltext.Postgres, Plans: plans}, nil
}

// A database of one's own holds a schema, since making and dropping a database
// copies files and forces a checkpoint: far too slow for Reset.
var (
	recreateSchema = []string{"DROP SCHEMA IF EXISTS {} CASCADE", "CREATE SCHEMA {}"}
	useSchema      = []string{"SET search_path = {}"}

	plans = []scratch.Plan{
		ownDatabase("CREATE DATABASE {} TEMPLATE template0"),
		ownDatabase("CREATE DATABASE {}"),
		{Create: "CREATE SCHEMA {}", Enter: useSchema, Empty: recreateSchema, Drop: recreateSchema[0], Shared: true},
	}
)

func ownDatabase(create string) scratch.Plan {
	return scratch.Plan{
		Create: create, Reconnect: true, Enter: useSchema, Empty: recreateSchema, Drop: "DROP DATABASE IF EXISTS {}",
		// Autovacuum comes by once a minute at best, and may be off.
		Tidy: "VACUUM pg_class, pg_attribute, pg_type, pg_depend, pg_index, pg_constraint, " +
			"pg_attrdef, pg_rewrite, pg_statistic, pg_namespace",
	}
}

func configure(endpoint wire.Endpoint) (*pgconn.Config, error) {
	params := url.Values{}
	for key, value := range map[string]string{
		"host": endpoint.Host, "port": endpoint.Port, "user": endpoint.User, "dbname": endpoint.Database,
	} {
		if value != "" {
			params.Set(key, value)
		}
	}
	maps.Copy(params, endpoint.Params)
	config, err := pgconn.ParseConfig("postgres:///?" + strings.ReplaceAll(params.Encode(), "+", "%20"))
	if err != nil {
		var parseErr *pgconn.ParseConfigError
		if errors.As(err, &parseErr) {
			parseErr.ConnString = ""
		}
		return nil, fmt.Errorf("bad connection string: %s", strings.TrimPrefix(err.Error(), "cannot parse ``: "))
	}
	if endpoint.Password != "" {
		config.Password = endpoint.Password
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = wire.ConnectTimeout
	}
	return config, nil
}

func classify(err error, address string) error {
	var refusal *pgconn.PgError
	if errors.As(err, &refusal) {
		cause := &dbms.Error{Code: refusal.Code, Message: refusal.Message}
		switch class := refusal.Code[:min(2, len(refusal.Code))]; {
		case class == "28", class == "3D", refusal.Code == "42501", wire.NamesBadLogin(refusal.Message):
			return fmt.Errorf("%w at %s: %s", dbms.ErrLogin, address, cause.Error())
		case class == "57", class == "53", class == "08" && refusal.Code != "08P01":
			return fmt.Errorf("%w at %s: %s", dbms.ErrUnreachable, address, cause.Error())
		}
		return fmt.Errorf("connect to %s: %s", address, cause.Error())
	}
	// pgconn gives a line to each address and TLS mode that it tried.
	cause := err.Error()
	if inner := errors.Unwrap(err); inner != nil {
		cause = inner.Error()
	}
	cause = strings.TrimSpace(cause[strings.LastIndexByte(cause, '\n')+1:])
	if wire.Transient(err) || errors.Is(err, pgconn.ErrConnClosed) {
		return fmt.Errorf("%w at %s: %s", dbms.ErrUnreachable, address, cause)
	}
	return fmt.Errorf("connect to %s over PostgreSQL's protocol: %s", address, cause)
}
