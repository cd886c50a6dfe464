package web

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/storage"
)

func TestATeamHasOnlySoManyOfEachThing(t *testing.T) {
	u := setup(t).member("owner@example.com")
	c, ctx := u.caller(storage.RoleMember), t.Context()
	for i := range maxTargets {
		must(u.store.CreateTarget(ctx, u.team, storage.Target{Name: fmt.Sprint(i), DSN: "sqlite::memory:"}))
	}
	u.post("/targets", "name", "typed", "dsn", "sqlite::memory:").is(http.StatusUnprocessableEntity, "200 targets", "typed")
	u.post("/examples", "example", "sqlite example").is(http.StatusUnprocessableEntity, "200 targets")
	c.call(post, "/targets", `{"name":"db","dsn":"sqlite::memory:"}`).is(http.StatusUnprocessableEntity, "200 targets")
	u.post("/targets/1", "name", "renamed", "dsn", "sqlite::memory:").leadsTo("/targets/1")

	for range maxTokens - 1 {
		u.post("/settings/tokens", "name", "ci", "role", "viewer").is(http.StatusOK)
	}
	u.post("/settings/tokens", "name", "typed", "role", "viewer").is(http.StatusUnprocessableEntity, "50 tokens", "typed")

	registry := func(i int) reply {
		return u.post("/settings/registries", "host", fmt.Sprintf("r%d.example.com", i), "user", "me", "password", "secret")
	}
	for i := range maxRegistries {
		registry(i).leadsTo("/settings/registries")
	}
	registry(99).is(http.StatusUnprocessableEntity, "50 registries", "r99.example.com")
	registry(0).leadsTo("/settings/registries")

	for range maxInvitations {
		must(u.store.InviteByLink(ctx, u.team, 1, storage.RoleViewer))
	}
	u.post("/settings/invitations", "role", "viewer").is(http.StatusUnprocessableEntity, "100 open invitations")
	u.sql(`DELETE FROM invitations; INSERT INTO users (email, password_hash) SELECT n, '' FROM generate_series(2, 500) n;
		INSERT INTO memberships (team_id, user_id, role) SELECT 1, id, 'viewer' FROM users WHERE id > 1`)
	u.post("/settings/invitations", "role", "viewer").is(http.StatusUnprocessableEntity, "500 members")

	for range maxTeams - 1 {
		must(u.store.CreateTeam(ctx, 1, "more"))
	}
	u.post("/teams", "name", "typed").is(http.StatusUnprocessableEntity, "20 teams", "typed")
}

func TestAddressesAndSearchesAreBounded(t *testing.T) {
	u := setup(t).member("owner@example.com")
	u.get("/inbox?q="+strings.Repeat("x", maxSearch+1)).is(http.StatusBadRequest, "1,000 characters")
	u.get("/inbox?feature="+strings.Repeat("x", maxAddress)).is(http.StatusRequestURITooLong, "8 KiB")
	u.caller(storage.RoleViewer).call(get, "/targets?name="+strings.Repeat("x", maxAddress), "").is(http.StatusRequestURITooLong, "8 KiB")
}
