// Command mdcc-import turns other databases' dumps into SQL for mdcc. It is a binary of its own so
// that the server does not carry their parsers.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"
	"unicode"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"mdcc/cmd/mdcc-import/internal/mysql"
	"mdcc/cmd/mdcc-import/internal/script"
	"mdcc/cmd/mdcc-import/internal/trial"
)

var errLost = errors.New("some of the file was left out")

func main() {
	signal.Ignore(syscall.SIGPIPE) // so that a closed output is an error, after which the trial's folder is removed
	os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(args []string, stdin io.Reader, stdout, stderr io.Writer) (exitCode int) {
	root := &cobra.Command{Use: "mdcc-import", Short: "Turn another database's dump into SQL for mdcc", SilenceUsage: true, SilenceErrors: true}
	root.CompletionOptions.DisableDefaultCmd = true
	root.AddCommand(mysqlCommand())
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	switch err := root.Execute(); {
	case errors.Is(err, errLost):
		return 2
	case err != nil:
		root.PrintErrln("mdcc-import:", printable(err.Error()))
		return 1
	}
	return 0
}

func mysqlCommand() *cobra.Command {
	var options mysql.Options
	cmd := &cobra.Command{
		Use:   "mysql FILE",
		Short: "Convert a MySQL or MariaDB schema or dump",
		Long: `Convert a MySQL or MariaDB schema or dump. FILE may be compressed with gzip, and - is standard input.

The SQL goes to standard output, and what did not come over as it was is reported by line on
standard error. The exit code is 0 if nothing was left out, 2 if something was, and 1 if the file
could not be read to its end or has been cut short.

Each statement is first run on a scratch database under TMPDIR, which needs room for the data.`,
		Example: "  mdcc-import mysql dump.sql > shop.sql\n  psql -v ON_ERROR_STOP=1 -f shop.sql postgres://mdcc@127.0.0.1:5433/mdcc",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return convert(cmd, args[0], options) },
	}
	cmd.Flags().StringVar(&options.Encoding, "encoding", "", "the file's encoding by MySQL's `name`, such as latin1 (default: what its SET NAMES says, or utf8mb4)")
	return cmd
}

func convert(cmd *cobra.Command, path string, options mysql.Options) error {
	in, size := cmd.InOrStdin(), int64(-1)
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }() // it was only read
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			size = info.Size()
		}
		in = file
	}
	database, discard, err := openTrial(cmd.Context())
	if err != nil {
		return err
	}
	defer discard()
	options.Trial = database
	bar := progressbar.NewOptions64(size, progressbar.OptionSetWriter(cmd.ErrOrStderr()),
		progressbar.OptionSetVisibility(isTerminal(cmd.ErrOrStderr()) && !isTerminal(cmd.OutOrStdout())),
		progressbar.OptionShowBytes(true), progressbar.OptionThrottle(100*time.Millisecond))
	lost := 0
	options.Report = func(f mysql.Finding) {
		level := "note"
		if f.Lost {
			level, lost = "lost", lost+1
		}
		_ = bar.Clear() // the bar is only a courtesy
		cmd.PrintErrf("%s:%d: %s: %s\n", path, f.Line, level, printable(f.Message))
	}
	totals, err := mysql.Convert(io.TeeReader(in, bestEffort{bar}), cmd.OutOrStdout(), options)
	_ = bar.Clear()
	if e, ok := errors.AsType[*script.Error](err); ok {
		return fmt.Errorf("%s:%d: %s", path, e.Line, e.Message)
	} else if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	cmd.PrintErrf("tables: %d, rows: %d, lost: %d\n", totals.Tables, totals.Rows, lost)
	if lost > 0 {
		return errLost
	}
	return nil
}

// openTrial returns a scratch database. Its folder goes with discard, or with a signal that ends the process.
func openTrial(ctx context.Context) (_ *trial.Database, discard func(), _ error) {
	dir, err := os.MkdirTemp("", "mdcc-import-")
	if err != nil {
		return nil, nil, err
	}
	database, err := trial.Open(ctx, dir)
	if err != nil {
		return nil, nil, errors.Join(err, os.RemoveAll(dir))
	}
	signalled, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	disarm := context.AfterFunc(signalled, func() {
		_ = os.RemoveAll(dir)
		os.Exit(1)
	})
	return database, func() {
		_ = database.Close() // nothing in it is wanted
		_ = os.RemoveAll(dir)
		disarm()
		stop()
	}, nil
}

// bestEffort keeps a fault of the bar, as when the file grows, from ending the import.
type bestEffort struct{ bar *progressbar.ProgressBar }

func (b bestEffort) Write(p []byte) (int, error) {
	_ = b.bar.Add(len(p))
	return len(p), nil
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// printable keeps a dump's text from acting on the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
