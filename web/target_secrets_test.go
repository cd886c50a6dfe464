package web

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/jobs/dsnsecret"
)

func TestEveryFormOfConnectionStringKeepsItsPasswordHidden(t *testing.T) {
	u := setup(t).member("owner@example.com")
	const secret = "hunter2 @:/%41'"
	const escaped = "hunter2%20%40%3A%2F%2541%27"
	for i, dsn := range []string{
		` "postgresql://me:` + escaped + `@localhost:5432/db" `,
		"mysql://localhost:5432/db?user=me&password=" + escaped,
		"firebird://me:" + escaped + "@localhost:5432/db",
		"oracle://me:" + escaped + "@localhost:5432/db",
		"bridge://me:" + escaped + "@localhost:5432/",
		"jdbc:postgresql://localhost:5432/db?user=me&password=" + escaped,
		`jdbc:oracle:thin:me/"` + secret + `"@//localhost:5432/db`,
		`host=localhost port=5432 user=me password='hunter2 @:/%41\''`,
		"me:" + secret + "@tcp(localhost:5432)/db",
	} {
		id := strconv.Itoa(i + 1)
		form := []string{"name", id, "image", "acme/db", "dsn", dsn, "command", `db "--password=` + secret + `"`}
		u.post("/targets", form...).leadsTo("/targets/" + id)
		u.get("/targets/"+id+"/edit").is(http.StatusOK, "me:xxxxx@localhost:5432", "--password=xxxxx").lacks("hunter2")

		shown := settings(must(u.store.Target(t.Context(), u.team, int64(i+1))))
		edit := []string{"dsn", strings.Replace(shown.DSN, "5432", "5433", 1), "command", shown.Command}
		u.post("/targets/"+id, slices.Concat(form, edit)...).leadsTo("/targets/" + id)
		saved := must(u.store.Target(t.Context(), u.team, int64(i+1)))
		if dsnsecret.Password(saved.DSN) != secret || !strings.Contains(saved.DSN, "5433") || saved.Command[1] != "--password="+secret {
			t.Errorf("%s was edited into %+v", dsn, saved)
		}
	}
}
