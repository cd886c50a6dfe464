package storage

import (
	"context"
	"errors"
	"slices"
	"strings"
)

// A database is plain or sealed as a whole: installation.key_id says which, and a trigger holds
// every writer to it. So no value's looks decide how it is read. Every process seals under the
// database's key, wherever that stands among its own, and only reseal changes that key.

// secret points at the field that holds a sealed column, which is a text or a list.
type secret struct {
	column string
	text   *string
	list   *[]string
}

// secrets are those of one row.
type secrets struct {
	table  string
	fields []secret
}

// convert replaces each value. It copies a list first, since the caller's caller shares it.
func (s secrets) convert(team TeamID, to func(spot, string) (string, error)) (err error) {
	for _, field := range s.fields {
		at := spot{team, s.table, field.column}
		if field.text != nil {
			if *field.text, err = to(at, *field.text); err != nil {
				return err
			}
			continue
		}
		*field.list = slices.Clone(*field.list)
		for i, item := range *field.list {
			if (*field.list)[i], err = to(at, item); err != nil {
				return err
			}
		}
	}
	return nil
}

// Sealed reports whether the database's secrets are encrypted.
func (s *Store) Sealed(ctx context.Context) (bool, error) {
	id, err := s.KeyID(ctx)
	return id != "", err
}

// KeyID names the key that the secrets are sealed under. It is empty if they are plain.
func (s *Store) KeyID(ctx context.Context) (string, error) {
	id, err := keyID(ctx, s.pool)
	return id, wrap("read the key's ID", err)
}

// Keys returns the keys that the store has.
func (s *Store) Keys() Keys { return *s.keys.Load() }

func keyID(ctx context.Context, db rowReader) (id string, err error) {
	err = db.QueryRow(ctx, `SELECT key_id FROM installation`).Scan(&id)
	return id, err
}

// withKeys calls use, and does so again with fresh keys if it lacked one.
func (s *Store) withKeys(use func(Keys) error) error {
	err := use(s.Keys())
	if *s.reload == nil || !errors.Is(err, ErrWrongKey) {
		return err
	}
	if failure := s.reloadKeys(); failure != nil {
		return errors.Join(err, failure)
	}
	return use(s.Keys())
}

func (s *Store) reloadKeys() error {
	keys, err := (*s.reload)()
	if err == nil {
		s.keys.Store(&keys)
	}
	return err
}

// unseal opens the secrets of a row that has just been read.
func (s *Store) unseal(ctx context.Context, team TeamID, row secrets) error {
	return row.convert(team, func(at spot, value string) (text string, err error) {
		if s.Keys().all != nil {
			err = s.withKeys(func(keys Keys) error {
				text, err = keys.open(at, value)
				return err
			})
			return text, err
		}
		if strings.HasPrefix(value, sealedPrefix) {
			// Either a user typed this, or another process has sealed the database since this one started.
			if _, err := s.writingKey(ctx); err != nil {
				return "", err
			}
		}
		return value, nil
	})
}

func (s *Store) writingKey(ctx context.Context) (found key, err error) {
	id, err := keyID(ctx, s.pool)
	if err != nil {
		return key{}, err
	}
	err = s.withKeys(func(keys Keys) error {
		found, err = keys.find(id)
		return err
	})
	return found, err
}

// saveSealed calls save with a sealed copy of a row, and does so again if the key changed in between.
func saveSealed[T any](ctx context.Context, s *Store, team TeamID, row T, secretsOf func(*T) secrets, save func(T) error) error {
	const attempts = 10
	for attempt := 1; ; attempt++ {
		key, err := s.writingKey(ctx)
		if err != nil {
			return err
		}
		sealed := row
		err = secretsOf(&sealed).convert(team, func(at spot, text string) (string, error) { return key.seal(at, text), nil })
		if err == nil {
			err = save(sealed)
		}
		if !violates(err, "require_sealed") || attempt == attempts {
			return err
		}
	}
}
