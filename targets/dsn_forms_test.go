package targets_test

import (
	"strings"
	"testing"

	"github.com/tertium-db/tertium/targets"
)

func TestPastedForms(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ text, password, redacted string }{
		{"firebird://SYSDBA:hunter2@h//data/a.fdb", "hunter2", "firebird://SYSDBA:xxxxx@h//data/a.fdb"},
		{"oracle://u:hunter2@h:1521/FREEPDB1", "hunter2", "oracle://u:xxxxx@h:1521/FREEPDB1"},
		{"jdbc:postgresql://h:5433/db?user=u&password=hunter2@x&ssl=true&prepareThreshold=0", "hunter2@x", "postgresql://u:xxxxx@h:5433/db?sslmode=verify-full"},
		{"jdbc:postgresql:db", "", "postgresql://localhost/db"},
		{" 'JDBC:mysql://h/db?useSSL=false&user=u&password=hunter2' ", "hunter2", "mysql://u:xxxxx@h/db"},
		{"jdbc:mariadb://u:hunter2@h/db?sslMode=verify-full", "hunter2", "mariadb://u:xxxxx@h/db?tls=true"},
		{"jdbc:firebirdsql://h:3051/employee?user=u&password=hunter2&encoding=UTF8", "hunter2", "firebird://u:xxxxx@h:3051/employee"},
		{"jdbc:firebirdsql:host/3051:/data/a.fdb", "", "firebird://host:3051//data/a.fdb"},
		{`jdbc:oracle:thin:u/"hunter2@/%41"@//h:1521/FREEPDB1`, "hunter2@/%41", "oracle://u:xxxxx@h:1521/FREEPDB1"},
		{"jdbc:oracle:thin:@h:1521:XE?user=u&password=hunter2@x", "hunter2@x", "oracle://u:xxxxx@h:1521/?sid=XE"},
		{"jdbc:oracle:thin:u/hunter2@(DESCRIPTION=(ADDRESS=(PROTOCOL=tcps)(HOST=h)(PORT=2484))(CONNECT_DATA=(SERVICE_NAME=s)))", "hunter2", "oracle://u:xxxxx@h:2484/s?ssl=true"},
		{`host=::1 port = 5433 user=u password='hunter2 \'@tcp(x)/%41' dbname=a@b sslmode=disable`, "hunter2 '@tcp(x)/%41", "postgres://u:xxxxx@[::1]:5433/a%40b?sslmode=disable"},
		{`"password=hunter2://x host=/run/postgresql"`, "hunter2://x", "postgres://:xxxxx@/?host=/run/postgresql"},
		{"u:hunter2@/:?%41@tcp(h:4000)/db?tls=preferred", "hunter2@/:?%41", "mysql://u:xxxxx@h:4000/db?tls=preferred"},
		{"mysql://u:hunter2%41@tcp(h)/db", "hunter2A", "mysql://u:xxxxx@h/db"},
		{"u:hunter2@unix(/run/mysqld.sock)/", "hunter2", "mysql://u:xxxxx@/?socket=/run/mysqld.sock"},
		{"sqlite_fan:hunter2@/db", "hunter2", "mysql://sqlite_fan:xxxxx@/db"},
	} {
		dsn, err := targets.ParseDSN(c.text)
		if err != nil {
			t.Errorf("%s: %v", c.text, err)
			continue
		}
		if dsn.String() != c.redacted || dsn.Endpoint().Password != c.password {
			t.Errorf("%s reads as %s with password %q", c.text, dsn, dsn.Endpoint().Password)
		}
		scheme, _, _ := strings.Cut(c.redacted, "//")
		again, err := targets.ParseDSN(dsn.Reveal())
		if err != nil || !strings.HasPrefix(dsn.Reveal(), scheme) || again.String() != c.redacted || again.Endpoint().Password != c.password {
			t.Errorf("%s is revealed as %s: %v", c.text, dsn.Reveal(), err)
		}
		if _, err := targets.New(dsn, targets.Preset{}); err != nil {
			t.Errorf("%s: %v", c.text, err)
		}
	}
}

func TestBadPastedForms(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"jdbc:h2:mem:db;PASSWORD=hunter2":      "bridge://",
		"jdbc:oracle:thin:u/hunter2":           "write jdbc:oracle:thin:",
		"jdbc:oracle:thin:u/hunter2@alias":     "write jdbc:oracle:thin:",
		"jdbc:mysql://a,b/db?password=hunter2": "host",
		"host=h password=my hunter2":           "single quotes",
		"host=h password='hunter2":             "single quotes",
		"host=h port=hunter2":                  "port",
		"u:hunter2@tcp(h:0)/db":                "port",
		"oracle://u/hunter2@h/s":               "a slash",
		"u/hunter2@//h:1521/s":                 "a slash",
		"firebird://u:hunter2@h":               "needs a database",
		"oracle://u:hunter2@h?server=other":    "unknown",
	} {
		dsn, err := targets.ParseDSN(text)
		if err == nil {
			_, err = targets.New(dsn, targets.Preset{})
		}
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}
