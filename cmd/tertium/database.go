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
}

func (f *databaseFlags) registerURL(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.databaseURL, "database-url", "", "keep the platform's data in the PostgreSQL at `URL`")
}

// registerDatabase is registerURL for a command that can also use serve's own database.
func (f *databaseFlags) registerDatabase(cmd *cobra.Command) {
	f.registerURL(cmd)
	cmd.Flags().StringVar(&f.dataDir, "data-dir", defaultDataDir(), "keep the database in `DIR`, unless --database-url is given")
	cmd.Flags().StringVar(&f.postgresBin, "postgres-bin", "", "take initdb and postgres from `DIR` (default: PATH and the usual places)")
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

// start opens the database for serve or a worker. Without a URL it starts the one in the data folder.
func (f *databaseFlags) start(ctx context.Context, log *slog.Logger) (store *storage.Store, stop func(), err error) {
	if f.databaseURL != "" {
		return f.connect(ctx, f.databaseURL, func() {})
	}
	if f.dataDir == "" {
		return nil, nil, errNoFolder
	}
	server, err := embedded.Start(ctx, embedded.Config{Dir: f.dataDir, BinDir: f.postgresBin, Logger: log})
	if err != nil {
		return nil, nil, err
	}
	log.Info("started PostgreSQL", "data_dir", f.dataDir)
	return f.connect(ctx, server.URL(), server.Stop)
}

var errNoFolder = errors.New("there is no folder for the database: pass --data-dir or --database-url")

// visit opens the database for an operator's command, whether or not serve runs on it.
func (f *databaseFlags) visit(ctx context.Context) (store *storage.Store, leave func(), err error) {
	if f.databaseURL == "" && f.dataDir != "" {
		switch url, err := embedded.Attach(f.dataDir); {
		case err == nil:
			return f.connect(ctx, url, func() {})
		case !errors.Is(err, embedded.ErrNotRunning):
			return nil, nil, err
		}
		if _, err := os.Stat(filepath.Join(f.dataDir, "password")); err != nil {
			return nil, nil, fmt.Errorf("%s holds no database: pass the --data-dir or --database-url that serve has", f.dataDir)
		}
	}
	return f.start(ctx, slog.New(slog.DiscardHandler))
}

// connect calls after once the store is closed, or could not be opened.
func (f *databaseFlags) connect(ctx context.Context, url string, after func()) (*storage.Store, func(), error) {
	store, err := storage.Open(ctx, url)
	if err != nil {
		after()
		return nil, nil, err
	}
	return store, func() {
		store.Close()
		after()
	}, nil
}
