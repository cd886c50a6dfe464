package web

import (
	"cmp"
	"math"
	"net/http"
	"regexp"
	"strconv"
	"strings"

	"github.com/tertium-db/tertium/jobs"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

const maxSubject = 200

var commitID = regexp.MustCompile(`^([0-9a-f]{40}|[0-9a-f]{64})$`)

// orderJSON asks for a campaign. Every field may be left out.
type orderJSON struct {
	Duration   string  `json:"duration"`
	Workers    *int    `json:"workers"`
	Seed       *uint64 `json:"seed"`
	Image      string  `json:"image"`
	ImageWait  string  `json:"image_wait"`
	Commit     string  `json:"commit"`
	Message    string  `json:"message"`
	Branch     string  `json:"branch"`
	Request    int32   `json:"request"`
	Base       string  `json:"base"`
	BaseBranch string  `json:"base_branch"`
}

func (a *app) apiStartCampaign(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	target, repo, err := a.targetWithRepository(r, team)
	if err != nil {
		return err
	}
	var order orderJSON
	if err := readJSON(w, r, &order); err != nil {
		return err
	}
	campaign, problems := order.campaign(target, repo)
	if problems != nil {
		return invalid(problems)
	}
	if order.Image != "" && order.Commit == "" {
		// Nothing says where this image stands among the commits, so it must not fix or reopen their bugs.
		history, err := a.store.CommitsBefore(r.Context(), team, target.ID, math.MaxInt64, 1)
		if err != nil {
			return err
		}
		if len(history) > 0 {
			campaign.Side = "image " + order.Image
		}
	}
	id, err := a.queue.Launch(r.Context(), team, campaign)
	if err != nil {
		return err
	}
	return a.writeCampaign(w, r, team, http.StatusCreated, id)
}

func (o orderJSON) campaign(target storage.Target, repo storage.Repository) (storage.NewCampaign, view.Problems) {
	var problems view.Problems
	c := storage.NewCampaign{TargetID: target.ID, Trigger: "api", Duration: repo.Duration, Seed: jobs.NewSeed(), Image: o.Image}
	if o.Image != "" {
		checkImage(&problems, o.Image, target.DSN)
	}
	if o.Commit == "" && o.Branch+o.Base+o.BaseBranch+o.Message != "" || o.Commit == "" && o.Request != 0 {
		problems.Add("commit", "A branch, a request, a base or a message needs its commit.")
	}
	if o.Commit != "" {
		if change := o.change(&problems, repo); problems == nil {
			var err error
			if c, err = jobs.OnChange(target, repo, "api", o.Image, change); err != nil {
				problems.Add("image", sentence(err)+" Name it.")
			}
		}
	}
	if o.Duration != "" {
		c.Duration = readLength(&problems, "The duration", o.Duration)
	}
	if o.Workers != nil {
		c.Workers = readWorkers(&problems, strconv.Itoa(*o.Workers))
	}
	if o.ImageWait != "" {
		c.ImageWait = readImageWait(&problems, o.ImageWait)
	}
	if o.Seed != nil {
		if c.Seed = *o.Seed; c.Seed >= 1<<53 {
			problems.Add("seed", "The seed must be below 2^53.")
		}
	}
	return c, problems
}

func (o orderJSON) change(problems *view.Problems, repo storage.Repository) storage.Change {
	subject, _, _ := strings.Cut(strings.TrimSpace(o.Message), "\n")
	words := []rune(strings.Join(strings.Fields(strings.ReplaceAll(subject, "\x00", "")), " "))
	change := storage.Change{Revision: storage.Revision{
		SHA: strings.ToLower(o.Commit), Subject: string(words[:min(len(words), maxSubject)]), Request: int(o.Request),
		Branch: cmp.Or(strings.TrimPrefix(o.Branch, "refs/heads/"), repo.MainBranch), BaseBranch: strings.TrimPrefix(o.BaseBranch, "refs/heads/"),
	}}
	if !commitID.MatchString(change.SHA) {
		problems.Add("commit", "The commit must be a full hash, of 40 or 64 hex digits.")
	}
	// A CI gives all zeros for a new branch.
	base := strings.ToLower(o.Base)
	if strings.Trim(base, "0") == "" {
		base = ""
	} else if !commitID.MatchString(base) {
		problems.Add("base", "The base must be a full hash, of 40 or 64 hex digits.")
	}
	if jobs.SideOf(repo, change.Revision) == "" {
		change.Before = base
	} else if change.Request != 0 || change.BaseBranch != "" {
		// Otherwise it is the branch's previous head, which would excuse the branch's own bugs.
		change.BaseSHA = base
	}
	checkBranch(problems, "branch", change.Branch)
	checkBranch(problems, "base_branch", change.BaseBranch)
	if o.Request < 0 {
		problems.Add("request", "The request's number can't be negative.")
	}
	return change
}
