// Package firebird speaks Firebird's protocol, through nakagami/firebirdsql.
//
// Its scratch spaces are prefixed names in the connection string's database. The
// library can create a database but not drop one, and neither can any statement,
// so a file for each connection would stay on the server for good.
package firebird

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"strconv"
	"strings"

	"github.com/nakagami/firebirdsql"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/scratch"
	"github.com/tertium-db/tertium/targets/internal/sqldriver"
	"github.com/tertium-db/tertium/targets/internal/sqltext"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

// New returns the driver for a server. It does not connect.
func New(endpoint wire.Endpoint) (scratch.Driver, error) {
	if strings.Trim(endpoint.Database, "/") == "" {
		return scratch.Driver{}, errors.New("bad connection string: Firebird needs a database: write firebird://USER:PASSWORD@HOST/ALIAS, or the file's path")
	}
	address := net.JoinHostPort(cmp.Or(endpoint.Host, "localhost"), cmp.Or(endpoint.Port, "3050"))
	connector, err := sqldriver.Connector("firebirdsql", libraryURL(endpoint, address))
	if err != nil {
		return scratch.Driver{}, err
	}
	dial := func(ctx context.Context) (driver.Conn, error) {
		limited, cancel := context.WithTimeout(ctx, wire.ConnectTimeout)
		defer cancel()
		conn, err := connector.Connect(limited)
		if err != nil {
			return nil, cmp.Or(ctx.Err(), classify(err, address))
		}
		return conn, nil
	}
	library := sqldriver.Library{Dial: dial, Refusal: refusal, Describe: describe}
	return scratch.Driver{Connect: library.Connect, Syntax: sqltext.Standard, Untie: dropForeignKeys}, nil
}

func libraryURL(endpoint wire.Endpoint, address string) string {
	params := url.Values{}
	maps.Copy(params, endpoint.Params)
	params.Set("charset", "UTF8")
	// A server that ignores a cancellation loses the connection after so many milliseconds.
	params.Set("cancel_hard_drop", "true")
	params.Set("cancel_hard_drop_grace", "500")
	// The library takes a path with a second slash as absolute, and one without as an alias.
	path := "/" + endpoint.Database
	if strings.Count(endpoint.Database, "/") > 1 {
		path = "/" + strings.TrimPrefix(endpoint.Database, "/")
	}
	user := url.UserPassword(cmp.Or(endpoint.User, "SYSDBA"), endpoint.Password)
	return (&url.URL{Scheme: "firebird", User: user, Host: address, Path: path, RawQuery: params.Encode()}).String()
}

// bytesPerCharacter is what Firebird reserves in UTF8.
const bytesPerCharacter = 4

func describe(rows driver.Rows, index int) sqldriver.Column {
	column := sqldriver.Column{Type: sqldriver.TypeName(rows, index), TimeLayout: "2006-01-02 15:04:05.0000"}
	switch column.Type {
	case "DATE":
		column.TimeLayout = "2006-01-02"
	case "TIME":
		column.TimeLayout = "15:04:05.0000"
	case "TIME WITH TIMEZONE":
		column.TimeLayout = "15:04:05.0000 -07:00"
	case "TIMESTAMP WITH TIMEZONE":
		column.TimeLayout += " -07:00"
	case "TEXT":
		// The library trims a CHAR, and every string literal is one.
		if sized, ok := rows.(driver.RowsColumnTypeLength); ok {
			length, _ := sized.ColumnTypeLength(index)
			column.Width = int(length / bytesPerCharacter)
		}
	case "SHORT", "LONG", "INT64", "INT128":
		// A NUMERIC is an integer with a scale.
		if scaled, ok := rows.(driver.RowsColumnTypePrecisionScale); ok {
			if _, scale, _ := scaled.ColumnTypePrecisionScale(index); scale != 0 {
				column.Type += "e" + strconv.FormatInt(scale, 10)
			}
		}
	}
	return column
}

// dropForeignKeys stands in for DROP TABLE ... CASCADE.
func dropForeignKeys(table string) string {
	name := strings.ToUpper(table)
	if strings.HasPrefix(table, `"`) {
		name = strings.ReplaceAll(strings.TrimSuffix(table[1:], `"`), `""`, `"`)
	}
	return `EXECUTE BLOCK AS DECLARE command VARCHAR(300); BEGIN FOR ` +
		`SELECT 'ALTER TABLE "' || REPLACE(TRIM(RDB$RELATION_NAME), '"', '""') || ` +
		`'" DROP CONSTRAINT "' || REPLACE(TRIM(RDB$CONSTRAINT_NAME), '"', '""') || '"' FROM RDB$RELATION_CONSTRAINTS ` +
		`WHERE RDB$CONSTRAINT_TYPE = 'FOREIGN KEY' AND RDB$RELATION_NAME = '` + strings.ReplaceAll(name, "'", "''") + `' ` +
		`INTO command DO EXECUTE STATEMENT command; END`
}

// The first codes of a status vector that matter to a connection.
const (
	errBadHandle          = 335544324
	errIO                 = 335544344
	errUnavailable        = 335544375
	errLogin              = 335544472
	errShutdownInProgress = 335544506
	errShutdown           = 335544528
	errNetwork            = 335544721
	errAttachmentShutdown = 335544856
)

func gone(err *firebirdsql.FbError) bool {
	switch firstCode(err) {
	case errBadHandle, errUnavailable, errShutdownInProgress, errShutdown, errNetwork, errAttachmentShutdown:
		return true
	}
	// After one failed consistency check, an attachment refuses all else.
	return strings.Contains(err.Message, "can't continue after bugcheck")
}

func firstCode(err *firebirdsql.FbError) int {
	if len(err.GDSCodes) == 0 {
		return 0
	}
	return err.GDSCodes[0]
}

// translate puts the lines of a status vector on one.
func translate(err *firebirdsql.FbError) *dbms.Error {
	return &dbms.Error{Code: err.SQLState, Message: strings.ReplaceAll(strings.TrimSpace(err.Message), "\n", "; ")}
}

func refusal(err error) *dbms.Error {
	var answer *firebirdsql.FbError
	if !errors.As(err, &answer) || gone(answer) {
		return nil
	}
	return translate(answer)
}

func classify(err error, address string) error {
	var answer *firebirdsql.FbError
	if errors.As(err, &answer) {
		err = translate(answer)
	}
	switch {
	case answer != nil && (firstCode(answer) == errLogin || firstCode(answer) == errIO || answer.SQLState == "28000"),
		strings.Contains(err.Error(), "user name and password are not defined"):
		return fmt.Errorf("%w at %s: %s", dbms.ErrLogin, address, strings.TrimSpace(err.Error()))
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("%w at %s: no answer in Firebird's protocol came in time", dbms.ErrUnreachable, address)
	case answer != nil && gone(answer), wire.Transient(err), errors.Is(err, driver.ErrBadConn):
		return fmt.Errorf("%w at %s: %s", dbms.ErrUnreachable, address, err.Error())
	}
	return fmt.Errorf("connect to %s over Firebird's protocol: %s", address, err.Error())
}
