package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"mdcc/internal/limits"
	"mdcc/internal/server/admin"
	"mdcc/internal/server/certs"
	"mdcc/internal/server/config"
	"mdcc/internal/textfile"
)

// reachFlags say how a command finds running nodes and logs in to them.
type reachFlags struct {
	file, url, ca, user, passwordFile string
	insecure                          bool
}

func (f *reachFlags) add(c *cobra.Command) {
	c.Flags().StringVar(&f.file, "config", "", "the cluster's configuration `file`")
	c.Flags().StringVar(&f.url, "url", "", "the status page of one node or of a demo, in place of --config")
	c.MarkFlagsOneRequired("config", "url")
	c.MarkFlagsMutuallyExclusive("config", "url")
	f.addLogin(c)
}

func (f *reachFlags) addLogin(c *cobra.Command) {
	c.Flags().StringVar(&f.ca, "ca", "", "the cluster's ca.crt `file` (default: the configuration's)")
	c.Flags().StringVar(&f.user, "user", "mdcc", "the `role` to log in as")
	c.Flags().StringVar(&f.passwordFile, "password-file", "", "`file` with its password (default: the variable PGPASSWORD)")
	c.Flags().BoolVar(&f.insecure, "insecure", false, "the nodes were started with --insecure")
}

// clients returns a client for each node, or only for the named node if there is a name.
func (f *reachFlags) clients(ctx context.Context, only string) (all []admin.Client, err error) {
	find := f.fromConfig
	if f.file == "" {
		find = f.fromURL
	}
	all, err = find(ctx)
	if err != nil || only == "" {
		return all, err
	}
	if i := slices.IndexFunc(all, func(c admin.Client) bool { return c.Name == only }); i >= 0 {
		return all[i : i+1], nil
	}
	return nil, fmt.Errorf("there is no node %q in %s", only, cmp.Or(f.file, f.url))
}

func (f *reachFlags) login(ca string) (c admin.Client, err error) {
	c = admin.Client{User: f.user, Password: os.Getenv("PGPASSWORD"), TLS: &tls.Config{MinVersion: tls.VersionTLS12}}
	if f.passwordFile != "" {
		text, err := textfile.Read(f.passwordFile, limits.ConfigBytes)
		if err != nil {
			return c, err
		}
		c.Password = strings.TrimRight(string(text), "\n")
	}
	ca = cmp.Or(f.ca, ca)
	if ca != "" {
		c.TLS.RootCAs, err = certs.Roots(ca)
	}
	return c, err
}

func (f *reachFlags) fromURL(ctx context.Context) (all []admin.Client, err error) {
	if !strings.HasPrefix(f.url, "http://") && !strings.HasPrefix(f.url, "https://") || strings.Contains(f.url, "@") {
		return nil, errors.New("--url must start with http:// or https://, and hold no login")
	}
	c, err := f.login("")
	if err != nil {
		return nil, err
	}
	c.URL = f.url
	nodes, err := c.Report(ctx)
	for _, n := range nodes {
		c.Name = n.Name
		all = append(all, c)
	}
	return all, err
}

func (f *reachFlags) fromConfig(context.Context) (all []admin.Client, err error) {
	cluster, err := config.Load(f.file)
	if err != nil {
		return nil, err
	}
	return f.toNodes(cluster, cluster.Nodes)
}

// toNodes returns a client for each of some of a cluster's nodes.
func (f *reachFlags) toNodes(cluster *config.Cluster, nodes []config.Node) (all []admin.Client, err error) {
	scheme, ca := "http://", ""
	if cluster.Security != nil && !f.insecure {
		scheme, ca = "https://", cluster.Security.CA
	}
	c, err := f.login(ca)
	if err != nil {
		return nil, err
	}
	for _, n := range nodes {
		if n.HTTP == "" {
			return nil, fmt.Errorf("%s gives node %q no http address, which this command needs", f.file, n.Name)
		}
		c.Name, c.URL = n.Name, scheme+n.HTTP
		all = append(all, c)
	}
	return all, nil
}
