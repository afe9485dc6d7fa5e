package main

import (
	"fmt"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"mdcc/internal/server/repeats"
)

// logFlags choose what a server writes to standard error.
type logFlags struct{ level, format string }

func (f *logFlags) add(c *cobra.Command, level string) {
	c.Flags().StringVar(&f.level, "log-level", level, "least `level` to log: debug, info, warn or error")
	c.Flags().StringVar(&f.format, "log-format", "text", "`format` of the log: text or json")
}

func (f *logFlags) logger(c *cobra.Command) (*slog.Logger, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(f.level)) != nil {
		return nil, fmt.Errorf("--log-level must be debug, info, warn or error, not %q", f.level)
	}
	var handler slog.Handler
	switch options := (&slog.HandlerOptions{Level: level}); f.format {
	case "text":
		handler = slog.NewTextHandler(c.ErrOrStderr(), options)
	case "json":
		handler = slog.NewJSONHandler(c.ErrOrStderr(), options)
	default:
		return nil, fmt.Errorf("--log-format must be text or json, not %q", f.format)
	}
	log := slog.New(repeats.Fold(c.Context(), handler))
	if c.ErrOrStderr() == os.Stderr { // the command has the process to itself, so code with no logger of its own uses this one
		slog.SetDefault(log)
	}
	return log, nil
}
