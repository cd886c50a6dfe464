package web

import (
	_ "embed"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

const maxPageSize = 200

//go:embed openapi.json
var openAPI []byte

func serveOpenAPI(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(openAPI) // fails only if the client has gone
}

func isAPI(r *http.Request) bool { return strings.HasPrefix(r.URL.Path, "/api/") }

// apiError is a refusal, as an API handler returns it and as its client reads it.
type apiError struct {
	status  int
	Message string `json:"error"`
	// Field names the part of the request that is at fault, if one is.
	Field string `json:"field,omitempty"`
}

func (e *apiError) Error() string { return e.Message }

func invalid(problems view.Problems) error {
	return &apiError{http.StatusUnprocessableEntity, problems[0].Message, problems[0].Field}
}

// withToken runs a handler for the team of the request's token. It never looks at a cookie.
func (a *app) withToken(needs access, handler teamHandler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		token, err := storage.Token{}, storage.ErrNotFound
		if strings.EqualFold(scheme, "Bearer") {
			token, err = a.store.UseToken(r.Context(), strings.TrimSpace(secret))
		}
		// Wrong tokens never shut out a right one: CI runners share addresses.
		var tooMany, retry string
		if err == nil {
			tooMany, retry = "Too many requests with this token. ", a.limits.calls.take(w, r, idKey(token.ID))
		} else if errors.Is(err, storage.ErrNotFound) {
			tooMany, retry = "Too many requests with a missing or wrong token. ", a.limits.badTokens.take(w, r, clientKey(r))
		}
		switch {
		case retry != "":
			err = &apiError{status: http.StatusTooManyRequests, Message: tooMany + retry}
		case errors.Is(err, storage.ErrNotFound):
			w.Header().Set("WWW-Authenticate", "Bearer")
			err = &apiError{status: http.StatusUnauthorized, Message: "The token is missing, wrong or revoked. Send it as Authorization: Bearer TOKEN."}
		case err == nil && needs == writeTokens && token.Role != storage.RoleMember:
			err = &apiError{status: http.StatusForbidden, Message: "This token may only read."}
		case err == nil:
			err = handler(w, r, token.TeamID)
		}
		if err != nil {
			refusal := a.refusalOf(r, err)
			writeJSON(w, refusal.status, refusal)
		}
	}
}

func (a *app) refusalOf(r *http.Request, err error) *apiError {
	if refusal, ok := errors.AsType[*apiError](err); ok {
		return refusal
	}
	if errors.Is(err, storage.ErrNotFound) {
		return &apiError{status: http.StatusNotFound, Message: "There is nothing at this address, or it belongs to another team."}
	}
	if errors.Is(err, storage.ErrQueueFull) {
		return &apiError{status: http.StatusConflict, Message: sentence(storage.ErrQueueFull)}
	}
	a.logFailure(r, err)
	return &apiError{status: http.StatusInternalServerError, Message: "Something went wrong. The server's log has the cause."}
}

func writeJSON[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only if the client has gone
}

// readJSON fills in the fields that the body names. An empty body names none.
func readJSON[T any](w http.ResponseWriter, r *http.Request, into *T) error {
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxBody))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if err == nil {
		if _, err = decoder.Token(); err == nil {
			err = errors.New("more follows the object")
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return &apiError{status: http.StatusRequestEntityTooLarge, Message: "The body may hold 128 KiB."}
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && mismatch.Field != "" {
		return &apiError{http.StatusBadRequest, "The field " + mismatch.Field + " can't be this " + mismatch.Value + ".", mismatch.Field}
	}
	return &apiError{status: http.StatusBadRequest, Message: "The body is not the JSON that is expected: " + err.Error() + "."}
}

// queryNumber reads a parameter from 1 to highest. It is zero if it is left out.
func queryNumber(r *http.Request, name string, highest int64) (int64, error) {
	text := r.URL.Query().Get(name)
	if n := parseID(text); text == "" || n >= 1 && n <= highest {
		return max(n, 0), nil
	}
	return 0, &apiError{http.StatusBadRequest, "The parameter " + name + " must be a number from 1 to " + strconv.FormatInt(highest, 10) + ".", name}
}

// writePage answers with the page of a list that the request names.
func writePage[Row, Item any](w http.ResponseWriter, r *http.Request, load func(storage.Page) ([]Row, error), convert func(Row) Item) error {
	number, err := queryNumber(r, "page", 1e6)
	if err != nil {
		return err
	}
	size, err := queryNumber(r, "limit", maxPageSize)
	if err != nil {
		return err
	}
	if number = max(number, 1); size == 0 {
		size = pageSize
	}
	rows, err := load(storage.Page{Offset: int((number - 1) * size), Limit: int(size) + 1})
	if err != nil {
		return err
	}
	page := struct {
		Items []Item `json:"items"`
		Next  string `json:"next,omitempty"`
	}{Items: []Item{}}
	if len(rows) > int(size) {
		query := r.URL.Query()
		query.Set("page", strconv.FormatInt(number+1, 10))
		rows, page.Next = rows[:size], r.URL.Path+"?"+query.Encode()
	}
	for _, row := range rows {
		page.Items = append(page.Items, convert(row))
	}
	writeJSON(w, http.StatusOK, page)
	return nil
}
