package web

import (
	"fmt"
	"net/http"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

const maxTokens = 50

func (a *app) showTokens(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	return a.renderTokens(w, r, team, http.StatusOK, view.TokensPage{})
}

func (a *app) renderTokens(w http.ResponseWriter, r *http.Request, team storage.TeamID, status int, page view.TokensPage) (err error) {
	if page.Tokens, err = a.store.Tokens(r.Context(), team); err == nil {
		a.render(w, r, status, view.Tokens(a.frame(r), page))
	}
	return err
}

func (a *app) createToken(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	page := view.TokensPage{Name: formText(r, "name"), Role: formText(r, "role")}
	if checkLine(&page.Problems, "name", "The name", page.Name, maxName); page.Name == "" {
		page.Problems.Add("name", "Name the token after what will use it.")
	}
	if page.Role != storage.RoleMember && page.Role != storage.RoleViewer {
		page.Problems.Add("role", "Choose what the token may do.")
	}
	has, err := a.store.Holdings(r.Context(), team)
	if err != nil {
		return err
	}
	if has.Tokens >= maxTokens {
		page.Problems.Add("name", fmt.Sprintf("A team may have %d tokens. Revoke one first.", maxTokens))
	}
	if page.Problems != nil {
		return a.renderTokens(w, r, team, http.StatusUnprocessableEntity, page)
	}
	secret, err := a.store.CreateToken(r.Context(), team, page.Name, page.Role)
	if err != nil {
		return err
	}
	return a.renderTokens(w, r, team, http.StatusOK, view.TokensPage{Secret: secret})
}

func (a *app) revokeToken(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	err := a.store.RevokeToken(r.Context(), team, pathID(r))
	if err == nil {
		redirect(w, r, view.TokensPath)
	}
	return err
}
