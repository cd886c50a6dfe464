package web

import (
	"crypto/rand"
	"net/http"
	"slices"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

const maxChannels = 50

func (a *app) showChannels(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	return a.renderChannels(w, r, team, http.StatusOK, view.ChannelsPage{Form: view.NewChannelForm()})
}

func (a *app) renderChannels(w http.ResponseWriter, r *http.Request, team storage.TeamID, status int, page view.ChannelsPage) (err error) {
	if page.Channels, err = a.store.Channels(r.Context(), team); err != nil {
		return err
	}
	if page.Targets, err = a.store.Targets(r.Context(), team); err == nil {
		a.render(w, r, status, view.Channels(a.frame(r), page))
	}
	return err
}

func (a *app) createChannel(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	form, channel := a.readChannelForm(r)
	saved, err := a.store.Channels(r.Context(), team)
	if err != nil {
		return err
	}
	if len(saved) >= maxChannels {
		form.Problems.Add("kind", "A team may have 50 channels. Remove one first.")
	}
	if form.Problems != nil {
		return a.renderChannels(w, r, team, http.StatusUnprocessableEntity, view.ChannelsPage{Form: form})
	}
	if _, err := a.store.CreateChannel(r.Context(), team, channel); err != nil {
		return err
	}
	if channel.Secret != "" {
		return a.renderChannels(w, r, team, http.StatusOK, view.ChannelsPage{Form: view.NewChannelForm(), Secret: channel.Secret})
	}
	redirect(w, r, view.ChannelsPath)
	return nil
}

func (a *app) readChannelForm(r *http.Request) (view.ChannelForm, storage.Channel) {
	form := view.ChannelForm{Kind: storage.ChannelKind(formText(r, "kind")), Address: formText(r, "address"), TargetID: max(0, parseID(formText(r, "target")))}
	for _, event := range view.NewChannelForm().Events {
		if slices.Contains(r.PostForm["events"], string(event)) {
			form.Events = append(form.Events, event)
		}
	}
	channel := storage.Channel{TargetID: form.TargetID, Kind: form.Kind, Address: form.Address, Label: form.Address, Events: form.Events}
	switch form.Kind {
	case storage.Email:
		if checkEmail(&form.Problems, "address", form.Address); !a.config.Mail {
			form.Problems.Add("kind", "This installation has no mail server. Its operator names one with --smtp-url.")
		}
	case storage.Webhook:
		channel.Secret = rand.Text()
		fallthrough
	case storage.Slack:
		channel.Label = checkURL(&form.Problems, "address", "The address", form.Address).Host // the rest may be a secret
	default:
		form.Problems.Add("kind", "Choose a service from the list.")
	}
	if form.Events == nil {
		form.Problems.Add("events", "Choose at least one event.")
	}
	return form, channel
}

func (a *app) testChannel(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	if retry := a.limits.mails.take(w, r, idKey(team)); retry != "" {
		a.refuse(w, r, http.StatusTooManyRequests, "Too many test messages", retry)
		return nil
	}
	err := a.store.TestChannel(r.Context(), team, pathID(r))
	if err == nil {
		a.flash(r, "A test message is on its way. Reload this page to see how it went.")
		redirect(w, r, view.ChannelsPath)
	}
	return err
}

func (a *app) removeChannel(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	err := a.store.RemoveChannel(r.Context(), team, pathID(r))
	if err == nil {
		redirect(w, r, view.ChannelsPath)
	}
	return err
}
