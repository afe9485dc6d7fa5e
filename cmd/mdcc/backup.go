package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"mdcc/internal/server/admin"
	"mdcc/internal/server/backup"
)

func backupCommand() *cobra.Command {
	var reach reachFlags
	var from string
	var local bool
	c := &cobra.Command{
		Use: "backup FILE", Short: "Write a consistent snapshot of a running cluster to a new file", Args: cobra.ExactArgs(1),
		Long: `Write a consistent snapshot of a running cluster to a new file: every database, role and sequence,
with every commit that was acknowledged before it began. It needs a superuser's login.`,
		Example: `  mdcc backup monday.mdcc --config mdcc-cluster/mdcc.toml
  mdcc backup rescue.mdcc --config mdcc-cluster/mdcc.toml --node ireland --local`,
		RunE: func(c *cobra.Command, args []string) error {
			if _, err := os.Lstat(args[0]); err == nil {
				return fmt.Errorf("%s exists, and a backup never overwrites", args[0])
			}
			clients, err := reach.clients(c.Context(), from)
			if err != nil {
				return err
			}
			return backUp(c, clients, args[0], local)
		},
	}
	reach.add(c)
	c.Flags().StringVar(&from, "node", "", "`name` of the node to copy (default: the first that can)")
	c.Flags().BoolVar(&local, "local", false, "take what the node has, even with no majority; it may lack the last commits")
	return c
}

// backUp takes the backup from the first node that gives a whole one. One that fails midway is passed over too.
func backUp(c *cobra.Command, clients []admin.Client, path string, local bool) (failures error) {
	for client, err := range admin.PingAll(c.Context(), clients) {
		if err == nil {
			err = backUpFrom(c, client, path, local)
		}
		if _, ours := errors.AsType[*fs.PathError](err); err == nil || ours || c.Context().Err() != nil {
			return err
		}
		failures = errors.Join(failures, fmt.Errorf("%s: %w", client.Name, err))
	}
	return failures
}

func backUpFrom(c *cobra.Command, client admin.Client, path string, local bool) error {
	stream, err := client.Backup(c.Context(), local)
	if err != nil {
		return err
	}
	defer func() { _ = stream.Close() }()
	in := showProgress(stream, c.ErrOrStderr(), "copying from "+client.Name, 0)
	r, err := saveBackup(path, in)
	if err == nil {
		fmt.Fprintf(c.OutOrStdout(), "Wrote %s from %s: %d records, %s, checksum verified.\n", path, r.Header.Region, r.Records, megabytes(in.done))
	}
	return err
}

// saveBackup copies a backup to a temporary file, and renames that to path once it is whole, checked and on disk.
func saveBackup(path string, in io.Reader) (*backup.Reader, error) {
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	defer func() { _ = dir.Close() }()
	draft, err := os.CreateTemp(dir.Name(), filepath.Base(path)+".partial")
	if err != nil {
		return nil, err
	}
	r, err := backup.Check(io.TeeReader(in, draft))
	if err = errors.Join(err, draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		return nil, errors.Join(err, os.Remove(draft.Name()))
	}
	return r, dir.Sync()
}
