package main

import (
	"errors"
	"log/slog"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

type logFlags struct {
	logFormat, logLevel oneOf
}

func (f *logFlags) registerLog(cmd *cobra.Command) {
	f.logFormat = oneOf{value: "text", words: []string{"text", "json"}}
	f.logLevel = oneOf{value: "info", words: []string{"debug", "info", "warn", "error"}}
	cmd.Flags().Var(&f.logFormat, "log-format", "write the log in this `FORMAT`: text or json")
	cmd.Flags().Var(&f.logLevel, "log-level", "log from this `LEVEL` up: debug, info, warn or error")
}

func (f *logFlags) logger() *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(f.logLevel.value)) // the flag takes only slog's names
	options := &slog.HandlerOptions{Level: level}
	if f.logFormat.value == "json" {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}

// oneOf is a flag that takes one of a few words.
type oneOf struct {
	value string
	words []string
}

func (o *oneOf) String() string { return o.value }

// Type names the words, since the refusal of a variable gives only the type.
func (o *oneOf) Type() string { return "choice of " + strings.Join(o.words, ", ") }

func (o *oneOf) Set(value string) error {
	value = strings.ToLower(value)
	if !slices.Contains(o.words, value) {
		return errors.New("use one of " + strings.Join(o.words, ", "))
	}
	o.value = value
	return nil
}
