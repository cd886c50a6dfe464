package web

import (
	"net/http"
	"slices"
	"testing"
)

func TestARegistrysPasswordIsNeverShown(t *testing.T) {
	u, ctx := setup(t).member("owner@example.com"), t.Context()
	const path = "/settings/registries"
	sound := []string{"host", "registry.example.com:5000", "user", "robot", "password", "hunter2"}
	for _, test := range []struct{ field, value, want string }{
		{"host", "", "Write the host"},
		{"host", "acme", "Write the host"},
		{"host", "registry.example.com/acme/db", "Write the host"},
		{"user", "a:b", "without a colon"},
		{"password", "", "needs a password"},
	} {
		u.post(path, slices.Concat(sound, []string{test.field, test.value})...).is(http.StatusUnprocessableEntity, test.want, test.value).lacks("hunter2")
	}
	u.post(path, sound...).leadsTo(path)
	for typed, host := range map[string]string{"https://Registry.Example.com:5000/": "registry.example.com:5000", "https://index.docker.io/v1/": "docker.io"} {
		u.post(path, "host", typed, "user", "robot", "password", "hunter2-new").leadsTo(path)
		if login := must(u.store.RegistryLogin(ctx, u.team, host)); login.Password != "hunter2-new" {
			t.Errorf("%s has %+v", host, login)
		}
	}
	u.get(path).is(http.StatusOK, "registry.example.com:5000", "robot").lacks("hunter2")
	u.post(path + "/1/remove").leadsTo(path)
	if left := must(u.store.Registries(ctx, u.team)); len(left) != 1 || left[0].Host != "docker.io" {
		t.Errorf("left: %+v", left)
	}
}
