package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"mdcc/internal/server/config"
	"mdcc/internal/server/node"
	"mdcc/replica"
)

func startCommand() *cobra.Command {
	var f nodeFlags
	var lone config.Addresses
	var salvage bool
	c := &cobra.Command{
		Use: "start", Short: "Run one node, alone or in a cluster", Args: cobra.NoArgs,
		Long: `Run one node until SIGINT or SIGTERM, which lets open transactions finish first.

With no --config the node is on its own, on loopback, and needs no password. In a cluster,
nodes start in any order, and the cluster forms once all of them have met. A node that
mdcc reshape has removed exits by itself, with status 0. One that the file gives
storage = false needs no --dir.

A store that is damaged or out of date is set aside and refilled from the other regions.
With no other copy it is refused, and --salvage then serves what is left of it.`,
		Example: `  mdcc start
  mdcc start --dir data --sql 127.0.0.1:6000 --http 127.0.0.1:6001
  mdcc start --config /etc/mdcc/mdcc.toml --node us-west --dir /var/lib/mdcc`,
		RunE: func(c *cobra.Command, _ []string) error {
			for {
				setup, addresses, err := f.describe(c)
				if err == nil && f.file == "" {
					addresses, err = lone, checkLone(lone, f.insecure)
				}
				if err != nil {
					return err
				}
				if f.insecure {
					setup.Log.Warn("--insecure: anyone who can reach this node's ports can read and change everything")
				}
				setup.Salvage = salvage
				err = node.Serve(c.Context(), setup, addresses)
				if !errors.Is(err, replica.ErrRefill) || c.Context().Err() != nil {
					return err
				}
				setup.Log.Error("starting again", "cause", err.Error())
			}
		},
	}
	f.add(c)
	c.Flags().StringVar(&lone.SQL, "sql", "127.0.0.1:5433", "`address` of a lone node's SQL port")
	c.Flags().StringVar(&lone.HTTP, "http", "", "`address` of a lone node's status page, metrics and backups")
	c.Flags().BoolVar(&salvage, "salvage", false, "open a store that is refused, only for mdcc backup --local")
	c.MarkFlagsMutuallyExclusive("config", "sql")
	c.MarkFlagsMutuallyExclusive("config", "http")
	return c
}

func checkLone(a config.Addresses, insecure bool) error {
	addrs := []string{a.SQL}
	if a.HTTP != "" {
		addrs = append(addrs, a.HTTP)
	}
	for _, addr := range addrs {
		if err := config.CheckAddress(addr); err != nil {
			return err
		} else if !config.IsLoopback(addr) && !insecure {
			return fmt.Errorf("%s is not loopback, so it needs TLS and passwords: set them up with mdcc init, or give --insecure", addr)
		}
	}
	return nil
}
