// Package mysql speaks MySQL's protocol, through go-sql-driver/mysql. It stays
// below database/sql, whose pool and retries would hide a crash.
package mysql

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"

	"github.com/go-sql-driver/mysql"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/scratch"
	"github.com/tertium-db/tertium/targets/internal/sqltext"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

// New returns the driver for a server. It does not connect.
func New(endpoint wire.Endpoint) (scratch.Driver, error) {
	config, err := configure(endpoint)
	if err != nil {
		return scratch.Driver{}, fmt.Errorf("bad connection string: %w", err)
	}
	const create, drop = "CREATE DATABASE {}", "DROP DATABASE IF EXISTS {}"
	return scratch.Driver{
		Connect: func(ctx context.Context, _, _ string) (wire.Session, error) {
			s := &session{config: config}
			if err := s.connect(ctx); err != nil {
				return nil, err
			}
			return s, nil
		},
		Syntax: sqltext.MySQL,
		Plans:  []scratch.Plan{{Create: create, Enter: []string{"USE {}"}, Empty: []string{drop, create}, Drop: drop}},
	}, nil
}

func configure(endpoint wire.Endpoint) (*mysql.Config, error) {
	params := url.Values{}
	maps.Copy(params, endpoint.Params)
	// These would change how values read or statements end, or let a server
	// read this machine's files.
	for _, key := range []string{
		"allowAllFiles", "multiStatements", "parseTime", "readTimeout", "writeTimeout", "rejectReadOnly", "strict", "socket",
	} {
		params.Del(key)
	}
	params.Set("tinyInt1IsBool", "false")
	network, address := "tcp", net.JoinHostPort(cmp.Or(endpoint.Host, "localhost"), cmp.Or(endpoint.Port, "3306"))
	config, err := mysql.ParseDSN(network + "(" + address + ")/?" + params.Encode())
	if err != nil {
		return nil, err
	}
	if socket := endpoint.Params.Get("socket"); socket != "" {
		config.Net, config.Addr = "unix", socket
	}
	config.User, config.Passwd, config.DBName = cmp.Or(endpoint.User, "root"), endpoint.Password, endpoint.Database
	config.Timeout = cmp.Or(config.Timeout, wire.ConnectTimeout)
	config.Logger = &mysql.NopLogger{}
	return config, nil
}

// link is the part of the library's connection that a session uses.
type link interface {
	driver.Conn
	driver.QueryerContext
	driver.Validator
}

// dial also returns the socket, on which the session sets its deadlines.
func dial(ctx context.Context, config *mysql.Config) (link, net.Conn, error) {
	var socket net.Conn
	config = config.Clone()
	config.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		var err error
		socket, err = new(net.Dialer).DialContext(ctx, network, address)
		return socket, err
	}
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return nil, nil, fmt.Errorf("bad connection string: %w", err)
	}
	limited, cancel := context.WithTimeout(ctx, config.Timeout)
	defer cancel()
	conn, err := connector.Connect(limited)
	if err != nil {
		return nil, nil, cmp.Or(ctx.Err(), classify(err, config.Addr))
	}
	if conn, ok := conn.(link); ok {
		return conn, socket, nil
	}
	return nil, nil, errors.Join(errors.New("this build's MySQL library lacks QueryContext or IsValid"), conn.Close())
}

// The server's error numbers that matter to a connection.
const (
	errTooManyConnections   = 1040
	errDatabaseDenied       = 1044
	errAccessDenied         = 1045
	errUnknownDatabase      = 1049
	errShutdown             = 1053
	errHostBlocked          = 1129
	errHostDenied           = 1130
	errUserConnections      = 1203
	errUserLimit            = 1226
	errAccessDeniedNoPasswd = 1698
	errPasswordExpired      = 1862
	errConnectionKilled     = 1927
	errAccountLockedMySQL   = 3118
	errAccountLockedMariaDB = 4151
)

func classify(err error, address string) error {
	var refusal *mysql.MySQLError
	if errors.As(err, &refusal) {
		switch refusal.Number {
		case errDatabaseDenied, errAccessDenied, errUnknownDatabase, errHostBlocked, errHostDenied,
			errAccessDeniedNoPasswd, errPasswordExpired, errAccountLockedMySQL, errAccountLockedMariaDB:
			return fmt.Errorf("%w at %s: %s", dbms.ErrLogin, address, translate(refusal).Error())
		case errTooManyConnections, errShutdown, errUserConnections, errUserLimit, errConnectionKilled:
			return fmt.Errorf("%w at %s: %s", dbms.ErrUnreachable, address, translate(refusal).Error())
		}
		if wire.NamesBadLogin(refusal.Message) {
			return fmt.Errorf("%w at %s: %s", dbms.ErrLogin, address, translate(refusal).Error())
		}
	}
	switch {
	case errors.Is(err, mysql.ErrInvalidConn), errors.Is(err, driver.ErrBadConn):
		return fmt.Errorf("%w at %s: it hung up during the handshake", dbms.ErrUnreachable, address)
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("%w at %s: no answer in MySQL's protocol came in time", dbms.ErrUnreachable, address)
	case wire.Transient(err):
		return fmt.Errorf("%w at %s: %s", dbms.ErrUnreachable, address, err.Error())
	}
	return fmt.Errorf("connect to %s over MySQL's protocol: %s", address, err.Error())
}
