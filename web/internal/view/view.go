// Package view holds the pages. Each takes plain values and escapes all of them:
// nothing here writes raw HTML, and no page has an inline style or script.
package view

//go:generate go tool templ generate

import (
	"strconv"

	"github.com/tertium-db/tertium/storage"
)

// Frame is what every page needs around its content.
type Frame struct {
	// Member is nil for a visitor who has not logged in.
	Member *storage.Member
	// Operator says that the user runs the installation, and Waiting that the account is not approved yet.
	Operator, Waiting bool
	// ByApproval and ByInvitation say how one signs up. Both are false if anyone may.
	ByApproval, ByInvitation bool
	// CSRF is the token that each form sends back.
	CSRF  string
	Fleet storage.Fleet
	// Mail says that email can be sent.
	Mail      bool
	Providers []Provider
	// Flash says what the last form did.
	Flash string
	// Reload has a browser without JavaScript load the page again and again.
	Reload bool
}

// CSRFField is the name of the form field that holds Frame.CSRF.
const CSRFField = "csrf"

// Problems holds what is wrong with a form, in the order of its fields.
type Problems []Problem

// Problem is a sentence about one field.
type Problem struct{ Field, Message string }

// Add notes a field's first problem.
func (p *Problems) Add(field, message string) {
	if p.Of(field) == "" {
		*p = append(*p, Problem{field, message})
	}
}

// Of returns a field's problem, or the empty string.
func (p Problems) Of(field string) string {
	for _, problem := range p {
		if problem.Field == field {
			return problem.Message
		}
	}
	return ""
}

// Pager links to the neighbours of a list's page. An empty link is left out.
type Pager struct{ Previous, Next string }

// Account is the sign-up or log-in form. The password is never sent back.
type Account struct {
	Email string
	Team  string
	// Next is the page to go to after logging in.
	Next     string
	Problems Problems
}

// Example is a target that one click adds and tests.
type Example struct {
	// Image is empty for the built-in SQLite.
	Image string
	Name  string
}

// Settings are a target's fields as text, with the saved secrets masked.
type Settings struct {
	// ID is zero for a target that is not saved yet.
	ID                                                 int64
	Name, Image, DSN, Env, Command, Preset, PresetText string
}

// TargetPath is the address of a target's page.
func TargetPath(id int64) string { return "/targets/" + strconv.FormatInt(id, 10) }

// CampaignPath is the address of a campaign's page.
func CampaignPath(id int64) string { return "/campaigns/" + strconv.FormatInt(id, 10) }

// ConnectionTestPath is the address of a connection test's page.
func ConnectionTestPath(id int64) string { return "/connection-tests/" + strconv.FormatInt(id, 10) }

// RegistriesPath is the address of the team's private registries.
const RegistriesPath = "/settings/registries"

func registryPath(id int64) string { return RegistriesPath + "/" + strconv.FormatInt(id, 10) }

func presetPath(targetID int64) string { return TargetPath(targetID) + "/preset.toml" }

// BugPath is the address of a bug's page.
func BugPath(id int64) string { return "/bugs/" + strconv.FormatInt(id, 10) }

func inboxPath(targetID int64) string { return "/inbox?target=" + strconv.FormatInt(targetID, 10) }

func campaignsPath(targetID int64) string {
	return "/campaigns?target=" + strconv.FormatInt(targetID, 10)
}
