package pgtool

import (
	"context"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
)

// Run runs the client to its end, with these variables added. An error holds what it complained of.
func (c Client) Run(ctx context.Context, env []string, in io.Reader, out io.Writer, args ...string) error {
	var complaint strings.Builder
	cmd := exec.CommandContext(ctx, c.Path, args...)
	// pgx has read the service's file already, and libpq would put it before the variables.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "PGSERVICE=") })
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = append(cmd.Env, env...), in, out, &complaint
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("%s failed (%w): %s", filepath.Base(c.Path), err, strings.TrimSpace(complaint.String()))
	}
	return nil
}

// passedOn pairs the settings that pgx's Config does not keep as text with libpq's variables.
var passedOn = []struct{ setting, variable string }{
	{"sslmode", "PGSSLMODE"},
	{"sslrootcert", "PGSSLROOTCERT"},
	{"sslcert", "PGSSLCERT"},
	{"sslkey", "PGSSLKEY"},
	{"sslsni", "PGSSLSNI"},
	{"channel_binding", "PGCHANNELBINDING"},
	{"require_auth", "PGREQUIREAUTH"},
	{"target_session_attrs", "PGTARGETSESSIONATTRS"},
	{"options", "PGOPTIONS"},
}

// Variables lead a client to a database. The connection string itself won't do: on a command line
// every user could read its password, and libpq refuses the settings that only pgx knows.
func Variables(config *pgx.ConnConfig) []string {
	hosts, ports := []string{config.Host}, []string{strconv.Itoa(int(config.Port))}
	for _, other := range config.Fallbacks {
		if port := strconv.Itoa(int(other.Port)); other.Host != hosts[len(hosts)-1] || port != ports[len(ports)-1] {
			hosts, ports = append(hosts, other.Host), append(ports, port)
		}
	}
	env := []string{
		"PGHOST=" + strings.Join(hosts, ","), "PGPORT=" + strings.Join(ports, ","),
		"PGUSER=" + config.User, "PGPASSWORD=" + config.Password, "PGDATABASE=" + config.Database,
		"PGCONNECT_TIMEOUT=" + strconv.Itoa(int(config.ConnectTimeout.Seconds())),
	}
	given := settings(config.ConnString())
	for _, pair := range passedOn {
		if given.Has(pair.setting) {
			env = append(env, pair.variable+"="+given.Get(pair.setting))
		}
	}
	return env
}

var (
	keywordValue = regexp.MustCompile(`(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s\\]|\\.)*))`)
	escaped      = regexp.MustCompile(`\\(.)`)
)

// settings reads a URL's query, or a string of keywords and values, that pgx has accepted.
func settings(connString string) url.Values {
	if strings.HasPrefix(connString, "postgres://") || strings.HasPrefix(connString, "postgresql://") {
		_, query, _ := strings.Cut(connString, "?")
		values, _ := url.ParseQuery(query) // it returns all the pairs that are well formed
		return values
	}
	values := url.Values{}
	for _, match := range keywordValue.FindAllStringSubmatch(connString, -1) {
		values.Set(match[1], escaped.ReplaceAllString(match[2]+match[3], "$1"))
	}
	return values
}
