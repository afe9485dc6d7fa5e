package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"mdcc/internal/server/backup"
	"mdcc/internal/server/config"
	"mdcc/internal/server/node"
	"mdcc/replica"
)

func restoreCommand() *cobra.Command {
	var f nodeFlags
	var checkOnly bool
	c := &cobra.Command{
		Use: "restore FILE", Short: "Load a backup into a new cluster of any shape", Args: cobra.ExactArgs(1),
		Long: `Load a backup into a new cluster of any shape. The whole file is checked before anything is written.

Start all nodes but one on empty data folders. In place of the last, run restore with the flags that start
would get; when it has finished, start that node. If a restore is interrupted, run it again.`,
		Example: `  mdcc restore monday.mdcc --dir data           then: mdcc start --dir data
  mdcc restore monday.mdcc --config /etc/mdcc/mdcc.toml --node us-west --dir /var/lib/mdcc
  mdcc restore monday.mdcc --check`,
		RunE: func(c *cobra.Command, args []string) error {
			file, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer func() { _ = file.Close() }()
			size, err := file.Seek(0, io.SeekEnd)
			if err != nil {
				return err
			}
			read := func(label string) io.Reader {
				return showProgress(io.NewSectionReader(file, 0, size), c.ErrOrStderr(), label, size)
			}
			r, err := backup.Check(read("checking"))
			if err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			fmt.Fprintf(c.OutOrStdout(), "%s is sound: %d records, taken in %s at %s.\n", args[0], r.Records, r.Header.Region, r.Header.Taken.Format(time.RFC3339))
			if checkOnly {
				return nil
			}
			return restore(c, &f, r, read("restoring"))
		},
	}
	f.add(c)
	c.Flags().BoolVar(&checkOnly, "check", false, "only check the file")
	return c
}

func restore(c *cobra.Command, f *nodeFlags, checked *backup.Reader, in io.Reader) error {
	if !c.Flags().Changed("dir") {
		return errors.New("give --dir, the new node's data folder")
	}
	setup, addresses, err := f.describe(c)
	if err != nil {
		return err
	}
	setup.Listeners, err = node.Listen(c.Context(), config.Addresses{Peer: addresses.Peer})
	if err != nil {
		return err
	}
	if err := node.Restore(c.Context(), setup, in, checked.Sum()); err != nil {
		return err
	}
	fmt.Fprintln(c.OutOrStdout(), "Restored. Now start this node.")
	told := map[string]bool{"": true}
	for _, s := range checked.Header.Spaces {
		if !told[s.Home] && !slices.ContainsFunc(setup.Members, func(m replica.Member) bool { return m.Region == s.Home }) {
			told[s.Home] = true
			fmt.Fprintf(c.OutOrStdout(), "There is no region %q here. Tables with that home_region use classic ballots until ALTER TABLE sets or resets it.\n", s.Home)
		}
	}
	return nil
}
