package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/jobs"
	"github.com/tertium-db/tertium/web"
)

const defaultAddr = "127.0.0.1:8080"

type serveFlags struct {
	platformFlags
	providerFlags
	accessFlags

	addr      string
	publicURL string
	smtpURL   string
	mailFrom  string
}

func newServeCommand() *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the web app, with a worker and a database of its own",
		Long: "Serve runs the web app and a worker. Without --database-url it also starts a\n" +
			"PostgreSQL of its own, from the installed binaries, under --data-dir.\n\n" + variablesHelp,
		Args:    noArguments,
		PreRunE: flagsFromVariables,
		RunE:    func(cmd *cobra.Command, _ []string) error { return f.serve(cmd.Context(), f.logger()) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.addr, "addr", defaultAddr, "listen on `HOST:PORT`")
	flags.StringVar(&f.publicURL, "public-url", "", "the `URL` at which users and forges reach the app (default: --addr)")
	flags.StringVar(&f.smtpURL, "smtp-url", "", "send email through the server at `URL`, as in smtp://user:password@host:587")
	flags.StringVar(&f.mailFrom, "mail-from", "", "send email from `ADDRESS`")
	f.registerDatabase(cmd)
	f.registerProviders(cmd)
	f.registerAccess(cmd)
	f.register(cmd, "run up to `N` campaigns at once; 0 leaves them to 'tertium worker'")
	return cmd
}

func (f *serveFlags) serve(ctx context.Context, log *slog.Logger) error {
	own := f.databaseURL == ""
	switch {
	case f.slots < 0:
		return errors.New("--slots must not be negative")
	case own && f.slots == 0:
		return errors.New("--slots 0 needs --database-url, since no other worker can reach serve's own database")
	case (f.smtpURL == "") != (f.mailFrom == ""):
		return errors.New("--smtp-url and --mail-from need each other")
	}
	config, err := f.accessConfig()
	if err := cmp.Or(err, checkPublicURL(f.publicURL), f.checkProviders()); err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", f.addr)
	if err != nil {
		return fmt.Errorf("%w: choose another --addr", err)
	}
	defer listener.Close()
	store, stop, err := f.start(ctx, log)
	if err != nil {
		return err
	}
	defer stop()
	if own {
		if err := jobs.Recover(ctx, store, log); err != nil {
			return err
		}
	}
	config.Store, config.Logger, config.PublicURL, config.Mail = store, log, f.publicURL, f.smtpURL != ""
	config.ListenURL, config.GitHub, config.OIDC = "http://"+listener.Addr().String(), f.github, f.oidc
	handler, err := web.New(config)
	if err != nil {
		return err
	}
	messenger, err := jobs.StartMessenger(ctx, store, jobs.MessengerConfig{
		PublicURL: cmp.Or(f.publicURL, "http://"+listener.Addr().String()),
		SMTPURL:   f.smtpURL, MailFrom: f.mailFrom, AllowAddresses: f.allowed, Logger: log,
	})
	if err != nil {
		return err
	}
	defer messenger.Stop()
	if err := offerFirstOperator(ctx, store, f.publicURL, listener.Addr().String(), os.Stdout); err != nil {
		return err
	}
	return f.work(ctx, store, log, func() error { return serveHTTP(ctx, listener, f.observe(handler, log), log) })
}

// serveHTTP answers requests until ctx ends.
func serveHTTP(ctx context.Context, listener net.Listener, handler http.Handler, log *slog.Logger) error {
	server := &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       30 * time.Second,
		WriteTimeout:      time.Minute,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelError),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	log.Info("Tertium is ready at http://" + listener.Addr().String())
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	if server.Shutdown(grace) != nil {
		return server.Close()
	}
	return nil
}
