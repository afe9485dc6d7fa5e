package main

import (
	"fmt"
	"io"
	"net"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"mdcc/internal/server/config"
	"mdcc/internal/server/provision"
)

// folderFlags are those of the commands that work on the operator's folder.
type folderFlags struct {
	dir  string
	days int
}

func (f *folderFlags) add(c *cobra.Command) {
	c.Flags().StringVar(&f.dir, "dir", "mdcc-cluster", "the `folder` of the cluster's files")
	c.Flags().IntVar(&f.days, "days", 365, "days for which the nodes' certificates are valid")
	c.PreRunE = func(*cobra.Command, []string) error {
		if f.days < 1 || f.days > 3650 {
			return fmt.Errorf("--days must be from 1 to 3650, not %d", f.days)
		}
		return nil
	}
}

func (f *folderFlags) life() time.Duration { return time.Duration(f.days) * 24 * time.Hour }

func initCommand() *cobra.Command {
	var f folderFlags
	var ports provision.Ports
	var add bool
	c := &cobra.Command{
		Use: "init REGION=HOST[,HOST...]...", Short: "Write the configuration, certificates and first password of a cluster",
		Long: `Write the files for a cluster of up to 7 regions, with a node on each host. The nodes of a region share out its copy.

A region's first node is named after it, and the next REGION.2 and so on. Nodes that share a host get
consecutive ports. With --add, it extends a folder that it wrote before, ready for mdcc reshape.`,
		Example: `  mdcc init us-west=10.0.1.1 us-east=10.0.2.1 ireland=db.eu.example.com
  mdcc init us-west=10.0.1.1,10.0.1.2 us-east=10.0.2.1,10.0.2.2 ireland=10.0.3.1
  mdcc init --add ireland=10.0.3.2`,
		RunE: func(c *cobra.Command, args []string) error {
			if len(args) == 0 {
				return fmt.Errorf("name each region and its hosts, as in\n%s", c.Example)
			} else if add {
				return addNodes(c.OutOrStdout(), &f, args, ports)
			}
			cluster, err := provision.Plan(args, ports)
			if err != nil {
				return err
			}
			if err := provision.Create(f.dir, cluster, f.life()); err != nil {
				return err
			}
			out, in := c.OutOrStdout(), func(name string) string { return filepath.Join(f.dir, name) }
			fmt.Fprintf(out, "Wrote %s. Keep %s and %s off the nodes.\n%s\n", f.dir, provision.CAKeyFile, provision.PasswordFile, cluster.Advice())
			printStarts(out, f.dir, cluster.Nodes)
			host, port, _ := net.SplitHostPort(cluster.Nodes[0].SQL)
			fmt.Fprintf(out, "\nThen, from here:\n  export PGPASSWORD=$(cat %s)\n  mdcc status --config %s\n", in(provision.PasswordFile), in(provision.ConfigFile))
			fmt.Fprintf(out, "  psql 'host=%s port=%s user=mdcc sslmode=verify-full sslrootcert=%s'\n", host, port, in(provision.CAFile))
			return nil
		},
	}
	f.add(c)
	c.Flags().BoolVar(&add, "add", false, "add these nodes to the folder of a cluster that exists")
	c.Flags().IntVar(&ports.Peer, "peer-port", 7001, "`port` for the other nodes")
	c.Flags().IntVar(&ports.SQL, "sql-port", 5433, "`port` for SQL")
	c.Flags().IntVar(&ports.HTTP, "http-port", 8433, "`port` for the status page, metrics and backups")
	return c
}

func addNodes(out io.Writer, f *folderFlags, args []string, ports provision.Ports) error {
	cluster, added, err := provision.Add(f.dir, args, ports, f.life())
	if err != nil {
		return err
	}
	file := filepath.Join(f.dir, provision.ConfigFile)
	fmt.Fprintf(out, "Added to %s.\n%s\n", file, cluster.Advice())
	printStarts(out, f.dir, added)
	fmt.Fprintf(out, "\nThen, from here:\n  mdcc reshape --config %s\n", file)
	return nil
}

func printStarts(out io.Writer, dir string, nodes []config.Node) {
	fmt.Fprintf(out, "Copy the files in %s to /etc/mdcc on each machine, and start it:\n", provision.NodeDir(dir, "NAME"))
	for _, n := range nodes {
		fmt.Fprintf(out, "  mdcc start --config /etc/mdcc/mdcc.toml --node %s --dir /var/lib/mdcc\n", n.Name)
	}
}

func renewCommand() *cobra.Command {
	var f folderFlags
	c := &cobra.Command{
		Use: "renew", Short: "Issue new certificates in a folder that init wrote", Args: cobra.NoArgs,
		Example: "  mdcc renew --dir mdcc-cluster --days 90",
		RunE: func(c *cobra.Command, _ []string) error {
			nodes, err := provision.Renew(f.dir, f.life())
			if err != nil {
				return err
			}
			fmt.Fprintln(c.OutOrStdout(), "Copy node.crt and node.key from each of these to its machine. A running node picks them up by itself.")
			for _, name := range nodes {
				fmt.Fprintln(c.OutOrStdout(), " ", provision.NodeDir(f.dir, name))
			}
			return nil
		},
	}
	f.add(c)
	return c
}
