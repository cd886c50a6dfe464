package bridge

import (
	"errors"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

// faulty opens a connection to a script that stands for a faulty adapter.
func faulty(t *testing.T, script string) (dbms.Conn, error) {
	t.Helper()
	params := url.Values{"command": {"sh"}, "arg1": {"-c"}, "arg2": {script}}
	system, err := NewSystem(wire.Endpoint{User: "u", Password: "hunter2", Params: params}, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	return system.Open(t.Context())
}

// kind returns the one known error that err wraps, or nil.
func kind(t *testing.T, err error) (found error) {
	t.Helper()
	for _, known := range []error{ErrProtocol, dbms.ErrLost, dbms.ErrTimeout, dbms.ErrUnreachable, dbms.ErrLogin} {
		if errors.Is(err, known) {
			if found != nil {
				t.Errorf("%v is of two kinds", err)
			}
			found = known
		}
	}
	return found
}

type fault struct {
	script string
	kind   error
	says   string
}

func (f fault) check(t *testing.T, err error) {
	t.Helper()
	if err == nil || !errors.Is(kind(t, err), f.kind) || !strings.Contains(err.Error(), f.says) || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("%s\n got %.300v\nwant %v, with %q", f.script, err, f.kind, f.says)
	}
}

func TestFaultsInHello(t *testing.T) {
	t.Parallel()
	for _, f := range []fault{
		{`cat`, ErrProtocol, "answer to hello"},
		{`read l; printf 'ready\t2\tprivate\n'`, ErrProtocol, `version "2"`},
		{`read l; printf 'denied\twrong password hunter2\n'`, dbms.ErrLogin, "wrong password"},
		{`read l; printf 'lost\tstarting\n'`, dbms.ErrUnreachable, "starting"},
		{`read l; printf 'error\t\tno driver\n'`, nil, "no driver"},
		{`read l; echo "bad request $l" >&2; exit 3`, nil, "exit status 3\nbad request"},
	} {
		_, err := faulty(t, f.script)
		f.check(t, err)
	}
}

func TestFaultsInAnAnswer(t *testing.T) {
	t.Parallel()
	for _, f := range []fault{
		{`echo Segmentation fault`, ErrProtocol, "Segmentation"},
		{`head -c 17000000 /dev/zero`, ErrProtocol, "longer than 16 MiB"},
		{`printf 'columns\tA\nro'; echo assertion failed >&2; kill -KILL $$`, dbms.ErrLost, "killed\nassertion failed"},
		{`printf 'lost\tthe server went away\n'; cat >/dev/null`, dbms.ErrLost, "went away"},
		{`printf 'columns\tA\nro'; sleep 600`, dbms.ErrTimeout, ""},
	} {
		conn, err := faulty(t, `read l; printf 'ready\t1\tprivate\n'; read l; `+f.script)
		if err != nil {
			t.Fatal(err)
		}
		timeout := time.Minute
		if errors.Is(f.kind, dbms.ErrTimeout) {
			timeout = 200 * time.Millisecond
		}
		f.check(t, conn.Run(t.Context(), []string{"SELECT 1"}, timeout, &strictSink{t: t}))
		f.check(t, conn.Reset(t.Context()))
		if err := conn.Close(); err != nil {
			t.Error(err)
		}
	}
}

func TestBadConnectionStrings(t *testing.T) {
	t.Parallel()
	for query, want := range map[string]string{
		"comand=a":         `"comand"`,
		"command=a&arg2=b": `"arg2"`,
		"command=":         "command is empty",
		"command=a":        "both a host and a command",
		"timeout=5":        "not a duration",
	} {
		params, _ := url.ParseQuery(query)
		if _, err := New(wire.Endpoint{Host: "localhost", Params: params}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", query, err, want)
		}
	}
}
