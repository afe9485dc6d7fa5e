package config

import (
	"errors"
	"fmt"
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/record"
)

// NodeName returns the name that the tools give to a region's nth node, from 1.
// A dot comes before the number, since regions are often named like us-west-2.
func NodeName(region string, nth int) string {
	if nth == 1 {
		return region
	}
	return fmt.Sprintf("%s.%d", region, nth)
}

// CheckNodesPerRegion reports whether a region can have that many storage nodes.
func CheckNodesPerRegion(n int) error {
	if n < 1 || n > record.Shards {
		return fmt.Errorf("a region has from 1 to %d storage nodes, not %d", record.Shards, n)
	}
	return nil
}

// Stores returns the nodes that keep data, and so are the cluster's members.
func (c *Cluster) Stores() []Node { return slices.DeleteFunc(slices.Clone(c.Nodes), Node.Stateless) }

// Regions returns the regions that have a copy, in the file's order.
func (c *Cluster) Regions() (regions []string) {
	for _, n := range c.Stores() {
		if !slices.Contains(regions, n.Region) {
			regions = append(regions, n.Region)
		}
	}
	return regions
}

func (c *Cluster) checkRegions() error {
	counts := map[string]int{}
	for _, n := range c.Stores() {
		counts[n.Region]++
	}
	if len(counts) == 0 {
		return errors.New("every node has storage = false")
	} else if len(counts) > limits.Regions {
		return fmt.Errorf("a cluster has from 1 to %d regions, not %d", limits.Regions, len(counts))
	}
	for _, region := range c.Regions() {
		if err := CheckNodesPerRegion(counts[region]); err != nil {
			return fmt.Errorf("region %q: %w", region, err)
		}
	}
	return nil
}

// Advice returns a line about a shape that works but is seldom wanted, or nothing.
func (c *Cluster) Advice() string {
	n := len(c.Regions())
	if n%2 == 1 {
		return ""
	}
	return fmt.Sprintf("With %d regions a commit needs %d of them, so they survive no more failures than %d would. Prefer an odd number.\n", n, n/2+1, n-1)
}
