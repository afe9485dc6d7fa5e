package provision

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/pelletier/go-toml/v2"

	"mdcc/internal/limits"
	"mdcc/internal/server/config"
	"mdcc/internal/textfile"
)

// Add gives a folder that Create wrote the nodes that args describe, and returns the whole cluster and the new nodes.
// The present nodes keep their keys, and the configuration keeps its comments.
func Add(dir string, args []string, ports Ports, life time.Duration) (c *config.Cluster, added []config.Node, err error) {
	c, err = config.Load(filepath.Join(dir, ConfigFile))
	if err != nil {
		return nil, nil, fmt.Errorf("--add needs the folder that mdcc init wrote: %w", err)
	}
	authority, err := readAuthority(dir)
	if err != nil {
		return nil, nil, err
	}
	// The name of a node that was drained is not given again, since its certificate is still good.
	retired, verifier, err := survey(dir)
	if err != nil {
		return nil, nil, err
	}
	present := len(c.Nodes)
	if err := extend(c, args, ports, retired); err != nil {
		return nil, nil, err
	}
	added = c.Nodes[present:]
	text, err := appendNodes(filepath.Join(dir, ConfigFile), added)
	if err != nil {
		return nil, nil, err
	}
	for i, n := range c.Nodes {
		files := map[string][]byte{ConfigFile: text}
		if i >= present {
			files[security.FirstPassword] = verifier
			if err := certify(dir, authority, n, life); err != nil {
				return nil, nil, err
			}
		}
		if err := writeAll(NodeDir(dir, n.Name), files); err != nil {
			return nil, nil, err
		}
	}
	return c, added, writeAll(dir, map[string][]byte{ConfigFile: text}) // last, so that it never lists a node that has no files
}

// survey returns the names of the nodes' folders, and the first password's verifier from one of them.
func survey(dir string) (names []string, verifier []byte, err error) {
	entries, err := os.ReadDir(NodeDir(dir, ""))
	if err != nil {
		return nil, nil, err
	}
	for _, entry := range entries {
		names = append(names, entry.Name())
		if text, err := os.ReadFile(filepath.Join(NodeDir(dir, entry.Name()), security.FirstPassword)); err == nil {
			verifier = text
		}
	}
	if verifier == nil {
		return nil, nil, fmt.Errorf("no folder in %s has a %s; copy one back from a node", NodeDir(dir, ""), security.FirstPassword)
	}
	return names, verifier, nil
}

// appendNodes returns a configuration's text with more entries at its end.
func appendNodes(path string, nodes []config.Node) ([]byte, error) {
	text, err := textfile.Read(path, limits.ConfigBytes)
	if err != nil {
		return nil, err
	}
	entries, err := toml.Marshal(config.Cluster{Nodes: nodes})
	if err != nil {
		return nil, err
	}
	text = slices.Concat(text, []byte("\n"), entries)
	if err := toml.Unmarshal(text, new(config.Cluster)); err != nil {
		return nil, fmt.Errorf("%s must list its nodes as [[node]] entries for more to be added: %w", path, err)
	}
	return text, nil
}
