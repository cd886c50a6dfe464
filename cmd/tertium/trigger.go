package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/storage"
)

const (
	pollInterval = time.Second
	// outageLimit is how long the server may stay away before the wait ends.
	outageLimit = 5 * time.Minute
)

// order is the body of the request that starts a campaign.
type order struct {
	Commit     string `json:"commit,omitempty"`
	Message    string `json:"message,omitempty"`
	Branch     string `json:"branch,omitempty"`
	Request    int    `json:"request,omitempty"`
	Base       string `json:"base,omitempty"`
	BaseBranch string `json:"base_branch,omitempty"`
	Image      string `json:"image,omitempty"`
	ImageWait  string `json:"image_wait,omitempty"`
	Duration   string `json:"duration,omitempty"`
	Workers    int    `json:"workers,omitempty"`
}

type triggerFlags struct {
	order      order
	server     string
	wait, json bool
}

func newTriggerCommand() *cobra.Command {
	var f triggerFlags
	cmd := &cobra.Command{
		Use:   "trigger TARGET",
		Short: "Start a campaign on a Tertium server, from any CI",
		Long: "Trigger starts a campaign on the target with that name or ID. It takes an API token\n" +
			"from TERTIUM_TOKEN.\n\n" +
			"With --wait it exits 0 if the campaign is clean, 1 if it found a bug, and 2 if it\n" +
			"could not test. With --commit, only a bug that the commit's base lacks counts.",
		Args: takes(1, 1, "a target's name or ID"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.trigger(cmd.Context(), args[0], cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.server, "url", "", "the server's `URL` (default: TERTIUM_URL)")
	flags.BoolVar(&f.wait, "wait", false, "wait for the campaign to end, and exit with its verdict")
	flags.BoolVar(&f.json, "json", false, "print the campaign as JSON")
	flags.StringVar(&f.order.Commit, "commit", "", "put the commit with this full `HASH` through the gate")
	flags.StringVar(&f.order.Message, "message", "", "the commit's message, as `TEXT`")
	flags.StringVar(&f.order.Branch, "branch", "", "the `NAME` of the commit's branch (default: the main branch)")
	flags.IntVar(&f.order.Request, "request", 0, "the `NUMBER` of its pull or merge request")
	flags.StringVar(&f.order.Base, "base", "", "the `HASH` of the commit that it is based on")
	flags.StringVar(&f.order.BaseBranch, "base-branch", "", "the `NAME` of the branch that the request is for")
	flags.StringVar(&f.order.Image, "image", "", "test this `IMAGE` (default: the target's, or what its template gives)")
	flags.StringVar(&f.order.ImageWait, "image-wait", "", "wait this `DURATION` for the image (default: the target's)")
	flags.StringVar(&f.order.Duration, "duration", "", "search for this `DURATION` (default: the target's)")
	flags.IntVar(&f.order.Workers, "workers", 0, "let up to `N` workers share the length (default 1)")
	return cmd
}

func (f *triggerFlags) trigger(ctx context.Context, target string, out, progress io.Writer) error {
	server := cmp.Or(f.server, os.Getenv("TERTIUM_URL"))
	client := apiClient{server: strings.TrimSuffix(server, "/"), token: strings.TrimSpace(os.Getenv("TERTIUM_TOKEN")), progress: progress}
	if !isServerURL(server) {
		return errors.New("name the server with --url or TERTIUM_URL, as in https://tertium.example.com")
	}
	if client.token == "" {
		return errors.New("set TERTIUM_TOKEN to an API token: the web app makes one under Settings")
	}
	campaign, err := f.start(ctx, client, target)
	if err != nil {
		return err
	}
	fmt.Fprintf(progress, "Campaign %d: %s\n", campaign.ID, plainLine(campaign.URL))
	if f.wait {
		if campaign, err = awaitCampaign(ctx, client, campaign, progress); err != nil {
			return err
		}
	}
	if f.json {
		if err := printJSON(out, campaign.whole); err != nil {
			return err
		}
		out = io.Discard
	}
	if !f.wait {
		return nil
	}
	return verdictOf(ctx, client, campaign, out)
}

// start takes a number for an ID, unless a target has it as its name.
func (f *triggerFlags) start(ctx context.Context, client apiClient, target string) (remoteCampaign, error) {
	if target == "" {
		return remoteCampaign{}, errors.New("the target's name is empty")
	}
	named, err := client.list(ctx, "/targets?name="+url.QueryEscape(target))
	if err != nil {
		return remoteCampaign{}, err
	}
	id, err := strconv.ParseInt(target, 10, 64)
	if len(named) > 0 {
		id = named[0].ID
	} else if err != nil {
		return remoteCampaign{}, fmt.Errorf("the token's team has no target named %q", target)
	}
	body, err := json.Marshal(f.order)
	if err != nil {
		return remoteCampaign{}, err
	}
	return client.campaign(ctx, http.MethodPost, fmt.Sprintf("/targets/%d/campaigns", id), body)
}

func awaitCampaign(ctx context.Context, client apiClient, campaign remoteCampaign, progress io.Writer) (remoteCampaign, error) {
	for said, heard := "", time.Now(); campaign.Outcome == string(storage.OutcomePending); {
		if campaign.Summary != said {
			said = campaign.Summary
			fmt.Fprintln(progress, plainLine(said))
		}
		select {
		case <-ctx.Done():
			return campaign, fmt.Errorf("stopped waiting: campaign %d goes on", campaign.ID)
		case <-time.After(pollInterval):
		}
		now, err := client.campaign(ctx, http.MethodGet, fmt.Sprintf("/campaigns/%d", campaign.ID), nil)
		if err == nil {
			campaign, heard = now, time.Now()
		} else if !errors.Is(err, errUnavailable) || time.Since(heard) > outageLimit {
			return campaign, err
		}
	}
	return campaign, nil
}

func verdictOf(ctx context.Context, client apiClient, campaign remoteCampaign, out io.Writer) error {
	outcome := storage.Outcome(campaign.Outcome)
	if outcome != storage.OutcomeClean && outcome != storage.OutcomeBugs {
		return fmt.Errorf("campaign %d could not test: %s", campaign.ID, plainLine(campaign.Summary))
	}
	fmt.Fprintln(out, plainLine(campaign.Summary))
	if outcome == storage.OutcomeClean {
		return nil
	}
	// The verdict stands without the list. It leaves the titles out, since a CI's log may be public.
	bugs, _ := client.list(ctx, fmt.Sprintf("/bugs?campaign=%d&new=%t", campaign.ID, campaign.NewBugs > 0))
	for _, bug := range bugs {
		fmt.Fprintln(out, "  "+plainLine(bug.URL))
	}
	return errBugFound
}
