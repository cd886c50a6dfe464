package targets_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/targets"
)

func TestParseDSN(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ text, password, redacted string }{
		{"postgres://u:hunter2@h:5432/db", "hunter2", "postgres://u:xxxxx@h:5432/db"},
		{` "PostgreSQL://u@h?sslmode=disable" `, "", "postgresql://u@h/?sslmode=disable"},
		{"mariadb://u:hunter2%2F%40@[::1]:3306/", "hunter2/@", "mariadb://u:xxxxx@[::1]:3306/"},
		{"mysql://u:12/hunter2?a=b#c@d:%zz@h/db", "12/hunter2?a=b#c@d:%zz", "mysql://u:xxxxx@h/db"},
		{"mysql://h/db?user=me@corp&Password=hunter2@x+y", "hunter2@x+y", "mysql://me%40corp:xxxxx@h/db"},
		{"postgres://u@h/db?sslpassword=hunter2&token=hunter2", "", "postgres://u@h/db?sslpassword=xxxxx&token=xxxxx"},
		{"postgres:///db?host=/run/postgresql", "", "postgres:///db?host=/run/postgresql"},
	} {
		dsn, err := targets.ParseDSN(c.text)
		must(t, err)
		if dsn.String() != c.redacted || dsn.Endpoint().Password != c.password || !strings.Contains(c.text, dsn.Reveal()) {
			t.Errorf("%s reads as %s with password %q", c.text, dsn, dsn.Endpoint().Password)
		}
		again, err := targets.ParseDSN(dsn.Reveal())
		if err != nil || again.Endpoint().Password != c.password {
			t.Errorf("%s does not survive Reveal: %v", c.text, err)
		}
		if printed := fmt.Sprintf("%#v %+v", dsn, struct{ dsn targets.DSN }{dsn}); strings.Contains(printed, "hunter2") {
			t.Errorf("printed %s", printed)
		}
	}
}

func TestBadDSN(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"  ":                                "empty",
		"hunter2":                           "must start with",
		"u:hunter2@h/db":                    "must start with",
		"sybase://u:hunter2@h":              "must start with",
		"sqlite:///hunter2.db":              "sqlite::memory:",
		"postgres://u:hunter2":              "port",
		"postgres://u:hunter2/db":           "port",
		"postgres://u:hunter2@h:65536":      "port",
		"postgres://u:hunter2:h:5432":       "host",
		"postgres://u:hunter2@[h":           "host",
		"postgres://u:hunter2@h\n/db":       "line break",
		"postgres://h?password=a&hunter2":   "%26",
		"postgres://u:hunter2@h?sslmode=no": "sslmode",
		"mysql://u:hunter2@h?timeout=soon":  "duration",
		"mysql://u:hunter2@h?tls=sure":      "sure",

		"postgres://h?sslpassword=hunter2&connect_timeout=x": "connect_timeout",
		"postgres://u:" + strings.Repeat("hunter2", 1000):    "longer",
	} {
		dsn, err := targets.ParseDSN(text)
		if err == nil {
			_, err = targets.New(dsn, targets.Preset{})
		}
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%.60q gives %v, want %q", text, err, want)
		}
	}
}

func FuzzPasswordStaysHidden(f *testing.F) {
	for _, seed := range []string{"", "@", "/", "?a=", "#", "%", ":", "5432/", "?password=", "1?user=", "&user=a@b", "[", "a@h/d?user="} {
		f.Add(seed, seed)
	}
	f.Fuzz(func(t *testing.T, before, after string) {
		for _, scheme := range []string{"postgres", "mysql"} {
			dsn, err := targets.ParseDSN(scheme + "://u:" + before + "hunter2" + after + "@localhost/db")
			if err == nil {
				_, err = targets.New(dsn, targets.Preset{})
			}
			if shown := fmt.Sprint(dsn, err); strings.Contains(shown, "hunter2") {
				t.Errorf("shown: %s", shown)
			}
		}
	})
}

func ExampleParseDSN() {
	dsn, err := targets.ParseDSN("postgres://tester:s3cr/t@localhost:5432/postgres")
	fmt.Println(dsn, err)
	// Output: postgres://tester:xxxxx@localhost:5432/postgres <nil>
}
