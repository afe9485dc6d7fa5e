package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"mdcc/internal/limits"
	"mdcc/internal/server/node"
	"mdcc/internal/textfile"
	"mdcc/planner"
)

func checkCommand() *cobra.Command {
	var verbose bool
	c := &cobra.Command{
		Use: "check SCHEMA.sql QUERIES.sql", Short: "Check that every query is valid and has a static bound", Args: cobra.ExactArgs(2),
		Long: `Apply a schema to a scratch database, and plan each query against it without running it.
The exit status is 0 only if every query is valid and would be accepted under mdcc.bounds = strict.`,
		Example: "  mdcc check schema.sql queries.sql",
		RunE: func(c *cobra.Command, args []string) error {
			schema, schemaErr := textfile.Read(args[0], limits.ScriptBytes)
			queries, queriesErr := textfile.Read(args[1], limits.ScriptBytes)
			if err := errors.Join(schemaErr, queriesErr); err != nil {
				return err
			}
			dir, err := os.MkdirTemp("", "mdcc-check-")
			if err != nil {
				return err
			}
			defer func() { _ = os.RemoveAll(dir) }()
			findings, err := node.Check(c.Context(), dir, string(schema), string(queries))
			if err != nil {
				return err
			}
			return printFindings(c.OutOrStdout(), args[1], findings, verbose)
		},
	}
	c.Flags().BoolVarP(&verbose, "verbose", "v", false, "show the plans of the queries that pass too")
	return c
}

func printFindings(out io.Writer, file string, findings []planner.Finding, verbose bool) error {
	failed := 0
	for _, v := range findings {
		verdict := "bounded"
		switch {
		case v.Err != nil:
			verdict, failed = v.Err.Error(), failed+1
		case !v.Bounded:
			verdict, failed = "no static bound", failed+1
		case !verbose:
			continue
		}
		fmt.Fprintf(out, "%s:%d: %s\n", file, v.Line, verdict)
		for _, line := range append(strings.Split(v.Text, "\n"), v.Report...) {
			fmt.Fprintln(out, "   ", line)
		}
	}
	switch {
	case len(findings) == 0:
		return fmt.Errorf("%s holds no query", file)
	case failed > 0:
		return fmt.Errorf("%d of %d queries are invalid or unbounded", failed, len(findings))
	}
	fmt.Fprintf(out, "All %d queries are bounded.\n", len(findings))
	return nil
}
