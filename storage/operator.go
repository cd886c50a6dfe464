package storage

import (
	"context"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

// Person is an account, with what tells whose it is.
type Person struct {
	UserID     int64
	Email      string
	SignedUpAt time.Time
	// Teams are the names of its teams, and Issuers the providers that it logs in with.
	Teams, Issuers []string
}

const selectPeople = `
	SELECT u.id, u.email, u.created_at,
		ARRAY(SELECT t.name FROM memberships m JOIN teams t ON t.id = m.team_id WHERE m.user_id = u.id ORDER BY t.id),
		ARRAY(SELECT DISTINCT issuer FROM identities WHERE user_id = u.id ORDER BY 1)
	FROM users u `

// Person returns the account with an email address.
func (s *Store) Person(ctx context.Context, email string) (Person, error) {
	person, err := one[Person](s.pool.Query(ctx, selectPeople+`WHERE u.email = $1`, strings.ToLower(email)))
	return person, wrap("find the account", err)
}

// Operators lists the operators by email address.
func (s *Store) Operators(ctx context.Context) ([]Person, error) {
	people, err := list[Person](s.pool.Query(ctx, selectPeople+`JOIN operators o ON o.user_id = u.id ORDER BY u.email`))
	return people, wrap("list the operators", err)
}

// AddOperator makes a user an operator, and approves the user's sign-up if it waits.
func (s *Store) AddOperator(ctx context.Context, userID int64) error {
	return wrap("add the operator", pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error { return addOperator(ctx, tx, userID) }))
}

func addOperator(ctx context.Context, tx pgx.Tx, userID int64) error {
	if _, err := tx.Exec(ctx, `
		WITH spent AS (DELETE FROM passes WHERE kind = 'first-operator')
		INSERT INTO operators (user_id) VALUES ($1) ON CONFLICT DO NOTHING`, userID); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, approveWhere+`user_id = $1`+approveRest, userID)
	return err
}

// RemoveOperator leaves an operator an ordinary account.
func (s *Store) RemoveOperator(ctx context.Context, userID int64) error {
	return wrap("remove the operator", affected(s.pool.Exec(ctx, `DELETE FROM operators WHERE user_id = $1`, userID)))
}
