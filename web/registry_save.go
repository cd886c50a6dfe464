package web

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

// maxToken leaves room for a cloud registry's token, or a service account's key.
const maxToken = 16 << 10

const maxRegistries = 50

func (a *app) showRegistries(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	return a.renderRegistries(w, r, team, http.StatusOK, view.RegistryForm{})
}

func (a *app) renderRegistries(w http.ResponseWriter, r *http.Request, team storage.TeamID, status int, form view.RegistryForm) error {
	saved, err := a.store.Registries(r.Context(), team)
	if err != nil {
		return err
	}
	a.render(w, r, status, view.Registries(a.frame(r), saved, form))
	return nil
}

func (a *app) saveRegistry(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	form := view.RegistryForm{Host: formText(r, "host"), User: formText(r, "user")}
	problems, login := &form.Problems, storage.RegistryLogin{User: form.User, Password: formText(r, "password")}
	checkLine(problems, "host", "The host", form.Host, maxImage)
	host, ok := registryHost(form.Host)
	if !ok {
		problems.Add("host", "Write the host as it starts an image’s name, such as ghcr.io or registry.example.com:5000. Docker Hub’s is docker.io.")
	}
	checkLine(problems, "user", "The user", login.User, maxImage)
	if login.User == "" || strings.Contains(login.User, ":") {
		problems.Add("user", "The registry needs a user, without a colon.")
	}
	checkLine(problems, "password", "The password", login.Password, maxToken)
	if login.Password == "" {
		problems.Add("password", "The registry needs a password or a token.")
	}
	saved, err := a.store.Registries(r.Context(), team)
	if err != nil {
		return err
	}
	if len(saved) >= maxRegistries && !slices.ContainsFunc(saved, func(s storage.Registry) bool { return s.Host == host }) {
		problems.Add("host", fmt.Sprintf("A team may have %d registries. Remove one first.", maxRegistries))
	}
	if form.Problems != nil {
		return a.renderRegistries(w, r, team, http.StatusUnprocessableEntity, form)
	}
	if err := a.store.SaveRegistry(r.Context(), team, host, login); err != nil {
		return err
	}
	redirect(w, r, view.RegistriesPath)
	return nil
}

// registryHost takes a host as "docker login" does, and returns it as pulls look it up.
func registryHost(typed string) (string, bool) {
	host := strings.TrimPrefix(strings.TrimPrefix(strings.ToLower(typed), "https://"), "http://")
	host, path, _ := strings.Cut(host, "/")
	if path = strings.TrimSuffix(path, "/"); path != "" && path != "v1" && path != "v2" {
		return "", false
	}
	if host == "index.docker.io" || host == "registry-1.docker.io" || host == "hub.docker.com" {
		host = "docker.io"
	}
	return host, host != "" && sandbox.RegistryHost(host+"/team/image") == host
}

func (a *app) removeRegistry(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	if err := a.store.RemoveRegistry(r.Context(), team, pathID(r)); err != nil {
		return err
	}
	redirect(w, r, view.RegistriesPath)
	return nil
}
