package node

import (
	"fmt"
	"log/slog"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/internal/limits"
	"mdcc/internal/server/certs"
	"mdcc/internal/server/config"
	"mdcc/internal/server/webhook"
	"mdcc/internal/textfile"
	"mdcc/replica"
)

// loneName is the name and the region of a node that has no configuration file.
const loneName = "local"

// Config describes a node.
type Config struct {
	Dir     string
	Name    string
	Members []replica.Member
	// Listeners belong to the node from Start on, even if that fails.
	Listeners Listeners
	Log       *slog.Logger
	// NewMachine is nil, except in the benchmark's rivals.
	NewMachine replica.NewMachine
	// Salvage opens a store that would be refused, and only lets it be read.
	Salvage bool
	// FS is nil, except in tests whose disks fail.
	FS vfs.FS
	// BuildStepRows is 0, except in tests that want every build online. See pgwire.Options.
	BuildStepRows int
	// When a signal arrives on Hangups, a node that Serve runs calls Reread and applies the settings that need no restart. Reread
	// is nil if the node has no configuration file.
	Hangups <-chan os.Signal
	Reread  func() (Config, error)

	// identity, if nil, leaves every port in the clear and asks for no password.
	identity       *certs.Identity
	firstPassword  string
	webhooks       []webhook.Endpoint
	maxConnections int
	// own is the part of the node's entry in the file that only a restart can change.
	own entry
	// stateless has the regions of the nodes with no storage, by name. This may be one of them.
	stateless map[string]string
	// fromFile is false for a lone node and the demo's, which could not be started again with other members.
	fromFile bool
}

type entry struct {
	region    string
	stateless bool
	listen    config.Addresses
}

// Lone describes a node on its own.
func Lone(dir string, log *slog.Logger) Config {
	return Config{Dir: dir, Name: loneName, Members: []replica.Member{{Name: loneName, Region: loneName}}, Log: log}
}

// Member describes a node of a cluster, and reads the secrets that the configuration names.
func Member(dir string, cluster *config.Cluster, name string, log *slog.Logger) (c Config, err error) {
	c = Config{Dir: dir, Name: name, Members: members(cluster), Log: log.With("node", name), fromFile: true, stateless: map[string]string{}}
	for _, n := range cluster.Nodes {
		if n.Name == name {
			c.maxConnections, c.own = n.MaxConnections, entry{n.Region, n.Stateless(), n.Listen()}
		}
		if n.Stateless() {
			c.stateless[n.Name] = n.Region
		}
	}
	for _, w := range cluster.Webhooks {
		endpoint, err := loadWebhook(w)
		if err != nil {
			return c, fmt.Errorf("webhook %q: %w", w.Name, err)
		}
		c.webhooks = append(c.webhooks, endpoint)
	}
	s := cluster.Security
	if s == nil {
		return c, nil
	}
	c.identity, err = certs.Load(name, certs.Files{CA: s.CA, Certificate: s.Certificate, Key: s.Key}, c.Log)
	if err != nil {
		return c, err
	}
	c.firstPassword, err = readSecret(s.FirstPassword)
	if err == nil && !strings.HasPrefix(c.firstPassword, "SCRAM-SHA-256$") {
		err = fmt.Errorf("%s must hold a SCRAM-SHA-256 verifier, as mdcc init writes it", s.FirstPassword)
	}
	return c, err
}

func members(cluster *config.Cluster) (all []replica.Member) {
	for _, n := range cluster.Stores() {
		all = append(all, replica.Member{Name: n.Name, Region: n.Region, Addr: n.Peer})
	}
	return all
}

func loadWebhook(w config.Webhook) (_ webhook.Endpoint, err error) {
	if w.SecretFile != "" {
		w.Secret, err = readSecret(w.SecretFile)
		if err != nil {
			return webhook.Endpoint{}, err
		}
	}
	return webhook.NewEndpoint(w.Name, w.URL, w.Secret)
}

func readSecret(path string) (string, error) {
	text, err := textfile.Read(path, limits.ConfigBytes)
	return strings.TrimSpace(string(text)), err
}

// open starts the replica. If that fails, it closes the listeners.
func (c Config) open() (r *replica.Node, err error) {
	storage := replica.Config{Dir: c.Dir, Name: c.Name, Members: c.Members, Listener: c.Listeners.Peer, Log: c.Log, NewMachine: c.NewMachine, FS: c.FS, Salvage: c.Salvage}
	if c.identity != nil {
		storage.ServerTLS, storage.ClientTLS = c.identity.ForPeers(), c.identity.ToPeer
	}
	if region, stateless := c.stateless[c.Name]; stateless {
		r, err = replica.OpenStateless(storage, region)
	} else {
		storage.Stateless = slices.Collect(maps.Keys(c.stateless))
		r, err = replica.Open(storage)
	}
	if err != nil {
		c.Listeners.Close()
	}
	return r, err
}
