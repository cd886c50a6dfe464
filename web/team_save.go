package web

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

const maxTeams = 20

func checkTeamName(name string) (problems view.Problems) {
	if checkLine(&problems, "name", "The team name", name, maxName); name == "" {
		problems.Add("name", "Give the team a name.")
	}
	return problems
}

// createTeam obeys the sign-up mode, since each team brings a quota of its own.
func (a *app) createTeam(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	mode, name := a.config.SignUp, formText(r, "name")
	if identified(r).Operator {
		mode = SignUpOpen
	}
	if mode == SignUpInvitation {
		a.refuse(w, r, http.StatusForbidden, "A new team needs an invitation", "Ask whoever runs this Tertium for a link.")
		return nil
	}
	places, err := a.store.Memberships(r.Context(), ownID(r))
	if err != nil {
		return err
	}
	problems := checkTeamName(name)
	if owned := slices.DeleteFunc(places, func(m storage.Member) bool { return m.Role != storage.RoleOwner }); len(owned) >= maxTeams {
		problems.Add("name", fmt.Sprintf("An owner of %d teams can create no more. Leave or delete one first.", maxTeams))
	}
	if problems != nil {
		return a.renderTeams(w, r, http.StatusUnprocessableEntity, view.TeamsPage{Name: name, Problems: problems})
	}
	if mode == SignUpApproval {
		if err = a.store.RequestTeam(r.Context(), ownID(r), name); err == nil {
			redirect(w, r, view.TeamsPath)
		}
		return err
	}
	team, err := a.store.CreateTeam(r.Context(), member(r).UserID, name)
	if err == nil {
		a.enterTeam(r.Context(), team)
		redirect(w, r, "/inbox")
	}
	return err
}

func (a *app) showTeam(w http.ResponseWriter, r *http.Request) {
	a.render(w, r, http.StatusOK, view.Team(a.frame(r), member(r).TeamName, nil))
}

func (a *app) renameTeam(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	name := formText(r, "name")
	if problems := checkTeamName(name); problems != nil {
		a.render(w, r, http.StatusUnprocessableEntity, view.Team(a.frame(r), name, problems))
		return nil
	}
	err := a.store.RenameTeam(r.Context(), team, name)
	if err == nil {
		a.flash(r, "The team is renamed.")
		redirect(w, r, view.TeamPath)
	}
	return err
}
