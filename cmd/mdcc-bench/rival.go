package main

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"mdcc/cmd/mdcc-bench/internal/target"
	"mdcc/internal/server/config"
	"mdcc/internal/server/node"
	"mdcc/replica"
	"mdcc/replica/rival"
)

// rivalCommand is `mdcc start` on another commit protocol. The experiments run this program again to get one.
func rivalCommand() *cobra.Command {
	var file, name, dir string
	c := &cobra.Command{
		Use: "rival PROTOCOL start", Hidden: true, Args: cobra.ExactArgs(2),
		RunE: func(c *cobra.Command, args []string) error {
			machine := map[string]replica.NewMachine{
				target.TwoPhase: rival.TwoPhaseCommit(), target.Quorum3: rival.QuorumWrites(3), target.Quorum4: rival.QuorumWrites(4),
			}[args[0]]
			if machine == nil {
				return fmt.Errorf("there is no rival %q", args[0])
			}
			return serveRival(c.Context(), machine, file, name, dir)
		},
	}
	c.Flags().StringVar(&file, "config", "", "")
	c.Flags().StringVar(&name, "node", "", "")
	c.Flags().StringVar(&dir, "dir", "", "")
	c.Flags().Bool("insecure", true, "")
	return c
}

func serveRival(ctx context.Context, machine replica.NewMachine, file, name, dir string) error {
	cluster, err := config.Load(file)
	if err != nil {
		return err
	}
	self, err := cluster.Node(name)
	if err != nil {
		return err
	}
	setup, err := node.Member(dir, cluster, name, slog.Default())
	if err != nil {
		return err
	}
	setup.NewMachine = machine
	return node.Serve(ctx, setup, self.Listen())
}
