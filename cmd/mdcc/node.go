package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"mdcc/internal/server/config"
	"mdcc/internal/server/node"
)

// nodeFlags say which node a command runs as.
type nodeFlags struct {
	dir, file, name string
	insecure        bool
	logs            logFlags
}

func (f *nodeFlags) add(c *cobra.Command) {
	c.Flags().StringVar(&f.dir, "dir", "mdcc-data", "data `folder`")
	c.Flags().StringVar(&f.file, "config", "", "the cluster's configuration `file`")
	c.Flags().StringVar(&f.name, "node", "", "this node's `name` in that file")
	c.Flags().BoolVar(&f.insecure, "insecure", false, "use no TLS and ask for no password")
	f.logs.add(c, "info")
	c.MarkFlagsRequiredTogether("config", "node")
}

// describe returns the node's configuration without its listeners, and the addresses to listen on, which are empty for a lone
// node. After the call, SIGHUP does not end the process.
func (f *nodeFlags) describe(c *cobra.Command) (setup node.Config, addresses config.Addresses, err error) {
	hangups := catchHangups()
	log, err := f.logs.logger(c)
	switch {
	case err != nil:
		return setup, addresses, err
	case f.dir == "":
		return setup, addresses, errors.New("--dir is empty")
	case !c.Flags().Changed("config"):
		setup = node.Lone(f.dir, log)
	default:
		setup, addresses, err = f.read(c, log)
		setup.Reread = func() (node.Config, error) {
			fresh, _, err := f.read(c, log)
			return fresh, err
		}
	}
	setup.Hangups = hangups
	return setup, addresses, err
}

// catchHangups keeps a server running when it gets SIGHUP, and when whatever reads its log goes away.
func catchHangups() <-chan os.Signal {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	signal.Ignore(syscall.SIGPIPE)
	return hangups
}

// read describes a node of a cluster by its file.
func (f *nodeFlags) read(c *cobra.Command, log *slog.Logger) (setup node.Config, none config.Addresses, err error) {
	cluster, err := config.Load(f.file)
	if err != nil {
		return setup, none, err
	}
	self, err := cluster.Node(f.name)
	switch {
	case err != nil:
		return setup, none, err
	case !self.Stateless() && !c.Flags().Changed("dir"):
		return setup, none, errors.New("a node of a cluster needs --dir, its data folder")
	case f.insecure:
		cluster.Security = nil
	case cluster.Security == nil:
		return setup, none, fmt.Errorf("%s has no [security] section, and a cluster needs TLS and passwords: set them up with mdcc init, or give --insecure", f.file)
	}
	setup, err = node.Member(f.dir, cluster, self.Name, log)
	return setup, self.Listen(), err
}
