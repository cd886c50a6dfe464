package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"
)

// errUnavailable marks a failure that may pass, as when the server restarts.
var errUnavailable = errors.New("the server is not available")

// limitedError is a 429, with how long the server asks to be left alone.
type limitedError struct{ wait time.Duration }

func (limitedError) Error() string { return "the server answers 429 Too Many Requests" }

type apiClient struct {
	server, token string
	// progress hears of each wait for a rate limit.
	progress io.Writer
}

// call returns the JSON of a successful answer. It waits out a rate limit: a request that one refused has done nothing.
func (c apiClient) call(ctx context.Context, method, path string, body []byte) (json.RawMessage, error) {
	for deadline := time.Now().Add(outageLimit); ; {
		answer, err := c.callOnce(ctx, method, path, body)
		limit, limited := errors.AsType[limitedError](err)
		if !limited {
			return answer, err
		}
		if limit.wait > time.Until(deadline) {
			return nil, fmt.Errorf("%w, for longer than %s", err, counted(int(outageLimit.Minutes()), "minute"))
		}
		fmt.Fprintf(c.progress, "The server's rate limit is reached: trying again in %s.\n", limit.wait)
		select {
		case <-ctx.Done():
			return nil, fmt.Errorf("stopped waiting: %w", err)
		case <-time.After(limit.wait):
		}
	}
}

// retryAfter reads the header as seconds or as a date. A proxy may send neither.
func retryAfter(header string) time.Duration {
	wait := 5 * time.Second
	if seconds, err := strconv.ParseInt(header, 10, 32); err == nil {
		wait = time.Duration(seconds) * time.Second
	} else if at, err := http.ParseTime(header); err == nil {
		wait = time.Until(at).Round(time.Second)
	}
	return max(wait, time.Second)
}

func (c apiClient) callOnce(ctx context.Context, method, path string, body []byte) (json.RawMessage, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.server+"/api/v1"+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Header.Set("Content-Type", "application/json")
	// A redirect would turn a POST into a GET.
	client := http.Client{Timeout: time.Minute, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errUnavailable, err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(response.Body, 16<<20))
	var refusal struct {
		Error string `json:"error"`
	}
	switch status := response.StatusCode; {
	case err != nil:
		return nil, fmt.Errorf("%w: %w", errUnavailable, err)
	case status == http.StatusTooManyRequests:
		return nil, limitedError{retryAfter(response.Header.Get("Retry-After"))}
	case status >= http.StatusInternalServerError:
		return nil, fmt.Errorf("%w: it answers %s", errUnavailable, response.Status)
	case json.Unmarshal(answer, &refusal) != nil:
		return nil, fmt.Errorf("%s answers %s, and not as Tertium's API would: check --url", c.server, response.Status)
	case status >= http.StatusMultipleChoices:
		return nil, fmt.Errorf("the server answers %s: %s", response.Status, plainLine(refusal.Error))
	}
	return answer, nil
}

// listed is what the command needs of a target or a bug.
type listed struct {
	ID  int64  `json:"id"`
	URL string `json:"url"`
}

// list returns a list's first page.
func (c apiClient) list(ctx context.Context, path string) ([]listed, error) {
	var page struct {
		Items []listed `json:"items"`
	}
	answer, err := c.call(ctx, http.MethodGet, path, nil)
	if err == nil {
		err = json.Unmarshal(answer, &page)
	}
	return page.Items, err
}

// remoteCampaign is what the command needs of a campaign, and the whole as it came.
type remoteCampaign struct {
	ID      int64  `json:"id"`
	URL     string `json:"url"`
	Outcome string `json:"outcome"`
	Summary string `json:"summary"`
	NewBugs int    `json:"new_bugs"`
	whole   json.RawMessage
}

func (c apiClient) campaign(ctx context.Context, method, path string, body []byte) (campaign remoteCampaign, err error) {
	if campaign.whole, err = c.call(ctx, method, path, body); err == nil {
		err = json.Unmarshal(campaign.whole, &campaign)
	}
	return campaign, err
}
