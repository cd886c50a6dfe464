package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/embedded"
)

const (
	keyVariable = "TERTIUM_SECRET_KEY"
	maxKeyFile  = 64 << 10
)

// ownsKey reports whether the keys are in the data folder, where Tertium makes them by itself.
func (f *databaseFlags) ownsKey() bool {
	return f.databaseURL == "" && f.dataDir != "" && f.keyFile == "" && os.Getenv(keyVariable) == ""
}

// keys returns none if none is given, or if the data folder has none yet.
func (f *databaseFlags) keys() (storage.Keys, error) {
	switch text := os.Getenv(keyVariable); {
	case text != "" && f.keyFile != "":
		return storage.Keys{}, errors.New("both " + keyVariable + " and --secret-key-file are set: keep one")
	case text != "":
		return parseKeys(keyVariable, text)
	case f.keyFile != "":
		return readKeys(f.keyFile)
	case f.ownsKey():
		if keys, err := readKeys(embedded.KeyFile(f.dataDir)); !errors.Is(err, fs.ErrNotExist) {
			return keys, err
		}
	}
	return storage.Keys{}, nil
}

func readKeys(path string) (storage.Keys, error) {
	file, err := os.Open(path)
	if err != nil {
		return storage.Keys{}, fmt.Errorf("read the secret key: %w", err)
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxKeyFile+1))
	if err != nil {
		return storage.Keys{}, fmt.Errorf("read the secret key: %w", err)
	}
	if len(text) > maxKeyFile {
		return storage.Keys{}, fmt.Errorf("%s is too large for a file of keys", path)
	}
	return parseKeys(path, string(text))
}

func parseKeys(source, text string) (storage.Keys, error) {
	keys, err := storage.ParseKeys(text)
	if err != nil {
		return keys, fmt.Errorf("%s: %w ('tertium key new' prints a key)", source, err)
	}
	return keys, nil
}

// open opens the database at url, and gives a data folder its first key.
func (f *databaseFlags) open(ctx context.Context, url string, keys storage.Keys) (store *storage.Store, err error) {
	options := storage.Options{Keys: keys}
	if f.ownsKey() {
		options.ReloadKeys = func() (storage.Keys, error) { return readKeys(embedded.KeyFile(f.dataDir)) }
		if len(keys.IDs()) == 0 {
			if options.Keys, err = f.makeKey(ctx, url); err != nil {
				return nil, f.adviseOnKey(err)
			}
		}
	}
	store, err = storage.OpenWith(ctx, url, options)
	return store, f.adviseOnKey(err)
}

// makeKey makes none for a database that is sealed, where it would pass for the one that is missing.
func (f *databaseFlags) makeKey(ctx context.Context, url string) (storage.Keys, error) {
	plain, err := storage.Open(ctx, url)
	if err != nil {
		return storage.Keys{}, err
	}
	plain.Close()
	if err := embedded.UpdateKeyFile(f.dataDir, func(text string) string { return cmp.Or(text, storage.NewKey()+"\n") }); err != nil {
		return storage.Keys{}, err
	}
	return f.keys()
}

// adviseOnKey adds what to do to an error that a key is missing or wrong.
func (f *databaseFlags) adviseOnKey(err error) error {
	switch {
	case !errors.Is(err, storage.ErrNoKey) && !errors.Is(err, storage.ErrWrongKey):
		return err
	case f.ownsKey():
		return fmt.Errorf("%w: put that key in %s, or give it in %s or --secret-key-file", err, embedded.KeyFile(f.dataDir), keyVariable)
	}
	return fmt.Errorf("%w: give that key in %s or --secret-key-file", err, keyVariable)
}

// warnOfKeys tells the operator of secrets that are plain, and of a rotation that is half done.
func (f *databaseFlags) warnOfKeys(ctx context.Context, store *storage.Store, log *slog.Logger) error {
	id, err := store.KeyID(ctx)
	if err != nil {
		return err
	}
	if id == "" {
		log.Warn("SECRETS ARE STORED UNENCRYPTED: make a key with 'tertium key new', and give it to every process in " + keyVariable + " or --secret-key-file")
	} else if current := store.Keys().IDs()[0]; current != id {
		log.Warn("the secrets are still sealed under an older key: run 'tertium key rotate' once every process has the new one", "key_id", id, "new_key_id", current)
	}
	return nil
}
