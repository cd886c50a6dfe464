// Package oracle speaks Oracle's protocol, through sijms/go-ora. It has never
// met an Oracle server: all but its configuration and its reading of errors
// rests on the library's source and on the session that Firebird's driver shares.
//
// Its scratch spaces are prefixed names in the user's schema, since a schema of
// its own would be a new user.
package oracle

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
	"sync"

	goora "github.com/sijms/go-ora/v2"
	"github.com/sijms/go-ora/v2/configurations"

	"github.com/tertium-db/tertium/targets/internal/scratch"
	"github.com/tertium-db/tertium/targets/internal/sqldriver"
	"github.com/tertium-db/tertium/targets/internal/sqltext"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

// New returns the driver for a server. It does not connect.
func New(endpoint wire.Endpoint) (scratch.Driver, error) {
	config, err := configure(endpoint)
	if err != nil {
		return scratch.Driver{}, fmt.Errorf("bad connection string: %w", err)
	}
	library := sqldriver.Library{
		Dial:    func(ctx context.Context) (driver.Conn, error) { return dial(ctx, *config) },
		Refusal: refusal, Describe: describe, ExecWrites: true,
		// A dropped table would otherwise stay in the recycle bin, and a drop would not wait for a lock.
		Setup: []string{"ALTER SESSION SET recyclebin = OFF", "ALTER SESSION SET ddl_lock_timeout = 10"},
	}
	return scratch.Driver{Connect: library.Connect, Syntax: sqltext.Standard}, nil
}

// options are those of the library that a connection string may set, with _ for
// a space. Others would write trace files or reach further hosts.
var options = []string{"data_integrity", "dba_privilege", "encryption", "sid", "ssl", "ssl_verify", "wallet", "wallet_password"}

func configure(endpoint wire.Endpoint) (*configurations.ConnectionConfig, error) {
	// The default of 25 rows would take several round trips for most results.
	params := url.Values{"PREFETCH_ROWS": {"500"}}
	for key := range endpoint.Params {
		if !slices.Contains(options, strings.ToLower(key)) {
			return nil, errors.New("a parameter is unknown: Oracle takes " + strings.Join(options, ", "))
		}
		params.Set(strings.ToUpper(strings.ReplaceAll(key, "_", " ")), endpoint.Params.Get(key))
	}
	service := endpoint.Database
	if service == "" && !params.Has("SID") {
		service = "FREEPDB1"
	}
	return configurations.ParseConfig((&url.URL{
		Scheme: "oracle", User: url.UserPassword(cmp.Or(endpoint.User, "system"), endpoint.Password),
		Host: net.JoinHostPort(cmp.Or(endpoint.Host, "localhost"), cmp.Or(endpoint.Port, "1521")),
		Path: "/" + service, RawQuery: params.Encode(),
	}).String())
}

// conn is the library's connection, with its socket. The library watches no
// context while it fetches rows, and waits for good if a break gets no answer.
type conn struct {
	*goora.Connection

	mutex  sync.Mutex
	socket net.Conn
}

// DialContext runs again when the listener redirects the connection.
func (c *conn) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	socket, err := new(net.Dialer).DialContext(ctx, network, address)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.socket = socket
	return socket, err
}

// Abort implements sqldriver.Aborter.
func (c *conn) Abort() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.socket != nil {
		_ = c.socket.Close()
	}
}

func dial(ctx context.Context, config configurations.ConnectionConfig) (driver.Conn, error) {
	c := &conn{}
	// A redirect changes the list.
	config.Dialer, config.Servers = c, slices.Clone(config.Servers)
	address := config.Servers[0].NetworkAddr()
	var err error
	if c.Connection, err = goora.NewConnection("", &config); err != nil {
		return nil, err
	}
	limited, cancel := context.WithTimeout(ctx, wire.ConnectTimeout)
	defer cancel()
	defer context.AfterFunc(limited, c.Abort)()
	if err := c.OpenWithContext(limited); err != nil {
		c.Abort()
		return nil, cmp.Or(ctx.Err(), classify(cmp.Or(limited.Err(), err), address))
	}
	return c, nil
}

func describe(rows driver.Rows, index int) sqldriver.Column {
	// Oracle's DATE holds a time of day too.
	column := sqldriver.Column{Type: sqldriver.TypeName(rows, index), TimeLayout: "2006-01-02 15:04:05.999999999"}
	if strings.Contains(strings.ToUpper(column.Type), "TZ") {
		column.TimeLayout += " -07:00"
	}
	return column
}
