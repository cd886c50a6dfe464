package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/embedded"
)

// databaseFlags say where the platform's data is.
type databaseFlags struct {
	databaseURL string
	dataDir     string
	postgresBin string
	keyFile     string
}

func (f *databaseFlags) registerURL(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.databaseURL, "database-url", "", "keep the platform's data in the PostgreSQL at `URL`")
	cmd.Flags().StringVar(&f.keyFile, "secret-key-file", "", "seal the teams' secrets with the keys in `FILE` (or set "+keyVariable+")")
}

// registerDatabase is registerURL for a command that can also use serve's own database.
func (f *databaseFlags) registerDatabase(cmd *cobra.Command) {
	f.registerURL(cmd)
	cmd.Flags().StringVar(&f.dataDir, "data-dir", defaultDataDir(), "keep the database in `DIR`, unless --database-url is given")
	cmd.Flags().StringVar(&f.postgresBin, "postgres-bin", "", "take PostgreSQL's programs from `DIR` (default: PATH and the usual places)")
}

// defaultDataDir is empty for a user without a home.
func defaultDataDir() string {
	if dir := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(dir) {
		return filepath.Join(dir, "tertium")
	}
	home, err := os.UserHomeDir()
	switch {
	case err != nil:
		return ""
	case runtime.GOOS == "darwin":
		return filepath.Join(home, "Library", "Application Support", "tertium")
	default:
		return filepath.Join(home, ".local", "share", "tertium")
	}
}

// locator returns the database's URL, and a function to call when it is no longer needed.
type locator func(context.Context) (url string, release func(), err error)

// start opens the database for serve or a worker. Without a URL it starts the one in the data folder.
func (f *databaseFlags) start(ctx context.Context, log *slog.Logger) (store *storage.Store, stop func(), err error) {
	store, stop, err = f.connect(ctx, func(ctx context.Context) (string, func(), error) { return f.launch(ctx, log) })
	if err != nil {
		return nil, nil, err
	}
	if err := f.warnOfKeys(ctx, store, log); err != nil {
		stop()
		return nil, nil, err
	}
	return store, stop, nil
}

// visit opens the database for an operator's command, whether or not serve runs on it.
func (f *databaseFlags) visit(ctx context.Context) (store *storage.Store, leave func(), err error) {
	return f.connect(ctx, f.find)
}

var errNoFolder = errors.New("there is no folder for the database: pass --data-dir or --database-url")

// launch starts the data folder's server, unless there is a URL. It makes one in a new folder.
func (f *databaseFlags) launch(ctx context.Context, log *slog.Logger) (url string, stop func(), err error) {
	if f.databaseURL != "" {
		return f.databaseURL, func() {}, nil
	}
	if f.dataDir == "" {
		return "", nil, errNoFolder
	}
	server, err := embedded.Start(ctx, embedded.Config{Dir: f.dataDir, BinDir: f.postgresBin, Logger: log})
	if err != nil {
		return "", nil, err
	}
	log.Info("started PostgreSQL", "data_dir", f.dataDir)
	return server.URL(), server.Stop, nil
}

// find is the locator of a database that exists, whether or not serve runs on it.
func (f *databaseFlags) find(ctx context.Context) (url string, release func(), err error) {
	if f.databaseURL == "" && f.dataDir != "" {
		switch url, err := embedded.Attach(f.dataDir); {
		case err == nil:
			return url, func() {}, nil
		case !errors.Is(err, embedded.ErrNotRunning):
			return "", nil, err
		}
		if _, err := os.Stat(filepath.Join(f.dataDir, "password")); err != nil {
			return "", nil, fmt.Errorf("%s holds no database: pass the --data-dir or --database-url that serve has", f.dataDir)
		}
	}
	return f.launch(ctx, slog.New(slog.DiscardHandler))
}

func (f *databaseFlags) connect(ctx context.Context, locate locator) (*storage.Store, func(), error) {
	keys, err := f.keys()
	if err != nil {
		return nil, nil, err
	}
	url, release, err := locate(ctx)
	if err != nil {
		return nil, nil, err
	}
	store, err := f.open(ctx, url, keys)
	if err != nil {
		release()
		return nil, nil, err
	}
	return store, func() {
		store.Close()
		release()
	}, nil
}
