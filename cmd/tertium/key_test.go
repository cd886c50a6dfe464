package main

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/storage/storagetest"
)

func (i *invocation) withVariables(variables ...string) *invocation {
	i.Env = append(os.Environ(), variables...)
	return i
}

// addSecretTarget saves a target whose form can only be shown by opening its secrets.
func (a *account) addSecretTarget(name string) {
	a.post("/targets", url.Values{"name": {name}, "image": {"registry.invalid/db"}, "dsn": {"postgres://" + name + ":canary-password@localhost/db"}})
}

func (a *account) opensSecret(path, name string) {
	a.serve.t.Helper()
	if page := a.get(path + "/edit"); !strings.Contains(page, "postgres://"+name+":xxxxx@localhost/db") {
		a.serve.t.Errorf("%s:\n%s", path, page)
	}
}

// It follows the steps in docs/secrets.md.
func TestAKeyIsAddedAndRotated(t *testing.T) {
	t.Parallel()
	database := "TERTIUM_DATABASE_URL=" + storagetest.URL(t)
	serve := func(keys string) *invocation {
		return daemon(t, []string{database, keyVariable + "=" + keys}, "serve", "--slots", "0")
	}
	run := func(keys string, args ...string) *invocation {
		return tertium(t, args...).withVariables(database, keyVariable+"="+keys)
	}
	old := strings.TrimSpace(tertium(t, "key", "new").exits(exitClean).stdout.String())
	fresh := strings.TrimSpace(tertium(t, "key", "new").exits(exitClean).stdout.String())

	user := signUp(serve(""))
	user.addSecretTarget("first")
	run("", "key", "rotate").exits(exitFailed, "no secret key was given")
	user.serve.terminateAfter("UNENCRYPTED")

	user.serve = serve(old)
	user.opensSecret("/targets/1", "first")
	run("", "worker").exits(exitFailed, "no secret key was given", keyVariable)
	run(fresh, "serve", "--slots", "0").exits(exitFailed, "not the right one")
	run("short", "worker").exits(exitFailed, keyVariable, "at least 32")
	run("", "worker", "--secret-key-file", "absent").exits(exitFailed, "absent", "no such file")
	run(old, "worker", "--secret-key-file", "key").exits(exitFailed, "keep one")
	run(fresh+","+old, "key", "rotate").exits(exitFailed, "lacks the new key")
	user.serve.terminate()

	user.serve = serve(fresh + "," + old)
	user.addSecretTarget("second")
	run("", "key", "rotate", "--secret-key-file", "keys").with("keys", fresh+"\n"+old+"\n").exits(exitClean, "Every secret is sealed")
	user.addSecretTarget("third")
	user.serve.terminateAfter("still sealed under an older key")

	run(old, "worker").exits(exitFailed, "not the right one")
	user.serve = serve(fresh)
	user.opensSecret("/targets/1", "first")
	user.opensSecret("/targets/2", "second")
	user.opensSecret("/targets/3", "third")
	if output := user.serve.output(); strings.Contains(output, "UNENCRYPTED") || strings.Contains(output, "older key") {
		t.Errorf("a needless warning:\n%s", output)
	}
}

func (i *invocation) terminateAfter(phrase string) {
	i.t.Helper()
	i.awaitOutput(phrase)
	i.terminate()
}

func wantPrivate(t *testing.T, path string) {
	t.Helper()
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("%s is %v: %v", filepath.Base(path), info, err)
	}
}
