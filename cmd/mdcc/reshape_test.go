package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/pelletier/go-toml/v2"

	"mdcc/internal/dev/localcluster"
	"mdcc/internal/server/config"
)

// The first nodes of a cluster that starts with three regions.
const (
	usWest = iota
	usEast
	ireland
)

func addNode(t *testing.T, c *localcluster.Cluster, region int) int {
	node, err := c.Add(t.Context(), region)
	check(t, errors.Join(err, c.Configure()))
	return node
}

func list(t *testing.T, c *localcluster.Cluster, node int, listed bool) {
	c.Members[node].Unlisted = !listed
	check(t, c.Configure())
}

func readFile(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	check(t, err)
	return string(text)
}

func readiness(t *testing.T, c *localcluster.Cluster, node int) string {
	return fetch(t, nil, "GET", c.Admin(node).URL+"/readyz")
}

func awaitReadiness(t *testing.T, c *localcluster.Cluster, node int, want string) {
	t.Helper()
	check(t, c.Nodes[node].Await(t.Context(), func(ctx context.Context) error {
		if _, err := c.Status(ctx, node); err != nil {
			return err
		} else if got := readiness(t, c, node); !strings.Contains(got, want) {
			return errors.New(got)
		}
		return nil
	}))
}

func awaitRemoval(t *testing.T, c *localcluster.Cluster, node int) {
	t.Helper()
	check(t, c.AwaitExit(node))
	contains(t, c.Nodes[node].Log(), "this node has been removed from the cluster")
}

// stages runs subtests that each build on the one before.
func stages(t *testing.T) func(name string, stage func(*testing.T)) {
	return func(name string, stage func(*testing.T)) {
		if !t.Run(name, stage) {
			t.FailNow()
		}
	}
}

func TestARegionGrowsAndShrinks(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, "")
	l, stage := newLedger(t, c), stages(t)
	oldFile := readFile(t, c.ConfigFile(ireland))
	second := addNode(t, c, usWest)
	reshape := []string{"reshape", "--config", c.ConfigFile(usEast)}

	stage("a node is added through an interruption and two kills", func(t *testing.T) {
		contains(t, succeeds(t, append(reshape, "--dry-run")...), "Adding us-west.2 to us-west.")
		expect(t, connect(t, c.URL(usWest)), "SELECT count(*) FROM mdcc_nodes", "3")
		l.during(t, []int{usWest, usEast}, func() {
			operator := launch(t, "waiting for us-west.2", reshape...)
			if err := operator.Stop(syscall.SIGINT); err == nil || !strings.Contains(err.Error(), "goes on by itself") {
				t.Fatalf("interrupted: %v", err)
			}
			contains(t, fails(t, "us-west.2", "status", "--config", c.ConfigFile(usEast)), "being changed. Copying: waiting for us-west.2")
			fails(t, "being changed", "verify", "--config", c.ConfigFile(usEast))
			check(t, c.Kill(ireland)) // the first in rank, which would take the next step
			operator = launch(t, "Adding us-west.2", reshape...)
			check(t, c.Restart(second))
			awaitLog(t, c.Nodes[second], "new to the cluster")
			check(t, errors.Join(c.Kill(second), c.Restart(second), c.Restart(ireland)))
			check(t, operator.Wait())
			contains(t, operator.Log(), "Done. Regions: 3. Storage nodes: 4.")
			t.Log(operator.Log())
		})
		l.audit(t, 3)
		expect(t, connect(t, c.URL(usEast)), "SELECT name, shards FROM mdcc_nodes ORDER BY 1", "ireland|32 us-east|32 us-west|16 us-west.2|16")
		contains(t, succeeds(t, reshape...), "has these members already")
	})

	stage("a node on the old file says how it differs, and takes no client", func(t *testing.T) {
		const how = `the cluster has "us-west.2" in "us-west", which the file lacks`
		check(t, errors.Join(c.Kill(ireland), os.WriteFile(c.ConfigFile(ireland), []byte(oldFile), 0o600), c.Restart(ireland)))
		awaitReadiness(t, c, ireland, "503 Service Unavailable\nfile disagrees: "+how)
		contains(t, c.Nodes[ireland].Log(), "does not vote, because its file disagrees")
		contains(t, fails(t, how, "status", "--config", c.ConfigFile(usEast)), "ireland down")
		if _, err := pgx.Connect(t.Context(), c.URL(ireland)); sqlstate(err) != "57P03" || !strings.Contains(err.Error(), how) {
			t.Fatalf("logging in: %v", err)
		}
		check(t, errors.Join(c.Kill(ireland), c.Configure(), c.Restart(ireland), c.AwaitAll(t.Context())))
	})

	stage("with one of its nodes down the region reads and writes", func(t *testing.T) {
		l.during(t, []int{usWest, ireland}, func() {
			check(t, c.Kill(second))
			awaitRows(t, c.Nodes[usWest], connect(t, c.URL(usWest)), "SELECT nodes, live_nodes, shards_down FROM mdcc_regions WHERE local", "2|1|16")
		})
		l.expectOn(t, usWest)
		contains(t, readiness(t, c, usWest), "200 OK")
		contains(t, fetch(t, nil, "GET", c.Admin(usEast).URL+"/metrics"), `mdcc_region_shards_down{node="us-east",region="us-west"} 16`)
	})

	stage("the first node is drained into the second", func(t *testing.T) {
		list(t, c, usWest, false)
		l.during(t, []int{usEast, ireland}, func() {
			operator := launch(t, "waiting for us-west.2", reshape...)
			contains(t, operator.Log(), "Draining us-west from us-west.")
			awaitReadiness(t, c, usWest, "503 Service Unavailable\nleaving")
			idle := connect(t, c.URL(usWest))
			check(t, c.Restart(second))
			check(t, operator.Wait())
			awaitRemoval(t, c, usWest)
			refuses(t, idle, "SELECT 1", "57P01")
		})
		l.audit(t, 3)
		check(t, c.Restart(usWest))
		awaitRemoval(t, c, usWest)
	})
}

func TestRegionsComeAndGo(t *testing.T) {
	t.Parallel()
	c := startShape(t, []int{1, 1, 1, 0}, "")
	l, stage := newLedger(t, c), stages(t)
	execute(t, connect(t, c.URL(usWest)), "CREATE TABLE homed (id int PRIMARY KEY) WITH (home_region = 'ireland')")
	reshape := []string{"reshape", "--config", c.ConfigFile(usWest)}

	stage("what would lose data or a quorum is refused", func(t *testing.T) {
		moved := strings.Replace(readFile(t, c.ConfigFile(usWest)), "region = 'ireland'", "region = 'us-east'", 1)
		fails(t, `refused: node "ireland" is in "ireland" and cannot move`, "reshape", "--config", writeFile(t, "moved", moved))
		strangers := strings.ReplaceAll(moved, "name = '", "name = 'new-")
		fails(t, "at least one present member must stay", "reshape", "--config", writeFile(t, "strangers", strangers))

		conn := connect(t, c.URL(usWest))
		check(t, c.Kill(ireland))
		awaitRows(t, c.Nodes[usWest], conn, "SELECT name FROM mdcc_nodes WHERE NOT live", "ireland")
		list(t, c, usEast, false)
		fails(t, `refused: the new members would have no quorum; down: "ireland"`, reshape...)
		check(t, c.Kill(usEast))
		awaitReadiness(t, c, usWest, "no majority")
		list(t, c, ireland, false)
		fails(t, "refused: no majority of the regions is up", reshape...)
		list(t, c, usEast, true)
		list(t, c, ireland, true)
		check(t, errors.Join(c.Restart(usEast), c.Restart(ireland), c.AwaitAll(t.Context())))
		expect(t, conn, "SELECT count(*) FROM mdcc_nodes WHERE standing = 'staying'", "3")
	})

	stage("the old file calls a change off", func(t *testing.T) {
		oldFile := writeFile(t, "old", readFile(t, c.ConfigFile(usWest)))
		never := addNode(t, c, usEast)
		operator := launch(t, "waiting for us-east.2", reshape...)
		contains(t, succeeds(t, "reshape", "--config", oldFile), "Draining us-east.2", "Done.")
		if err := operator.Wait(); err == nil || !strings.Contains(err.Error(), "has replaced this change") {
			t.Fatalf("the first command: %v", err)
		}
		list(t, c, never, false)
	})

	stage("a region of two nodes is added, once a wrong address is put right", func(t *testing.T) {
		const singapore = 3
		first, second := addNode(t, c, singapore), addNode(t, c, singapore)
		l.during(t, []int{usWest, usEast, ireland}, func() {
			check(t, errors.Join(c.Restart(first), c.Restart(second)))
			file, err := config.Load(c.ConfigFile(usWest))
			check(t, err)
			file.Nodes[len(file.Nodes)-1].Peer = c.Members[first].Peer
			mistaken, err := toml.Marshal(file)
			check(t, err)
			launch(t, "waiting for singapore.2", "reshape", "--config", writeFile(t, "mistaken", string(mistaken)))
			contains(t, succeeds(t, reshape...), "Adding singapore.2 to singapore.", "Prefer an odd number", "Done. Regions: 4.")
		})
		l.audit(t, 4)
		execute(t, connect(t, c.URL(second)), "SET mdcc.accept_regions = 4", "SET mdcc.commit_mode = accept", "INSERT INTO homed VALUES (1)",
			"CREATE TABLE eastern (id int PRIMARY KEY) WITH (home_region = 'singapore')", "INSERT INTO eastern VALUES (1)")
	})

	stage("a region is removed, and a table that had its home there still works", func(t *testing.T) {
		list(t, c, ireland, false)
		stayer := connect(t, c.URL(ireland))
		execute(t, stayer, "CREATE TABLE last (id int PRIMARY KEY)")
		acknowledged, farewell := 0, make(chan error, 1)
		go func() {
			for ; ; acknowledged++ {
				if _, err := stayer.Exec(t.Context(), "INSERT INTO last VALUES ($1)", acknowledged); err != nil {
					farewell <- err
					return
				}
			}
		}()
		l.during(t, c.Listed(), func() {
			contains(t, succeeds(t, reshape...), "The region ireland goes.", "Done. Regions: 3.")
			awaitRemoval(t, c, ireland)
		})
		t.Logf("the client that stayed got %v", <-farewell)
		conn := connect(t, c.URL(usEast)+"&mdcc.read_mode=latest")
		expect(t, conn, fmt.Sprintf("SELECT count(*) FROM last WHERE id < %d", acknowledged), fmt.Sprint(acknowledged))
		execute(t, conn, "INSERT INTO homed VALUES (2)", "ALTER TABLE homed ADD note text", "CREATE INDEX ON homed (note)")
		refuses(t, conn, "ALTER TABLE eastern SET (home_region = 'ireland')", "22023")
		refuses(t, conn, "SET mdcc.accept_regions = 4", "22023")
		l.audit(t, 3)
		expectEverywhere(t, c, "SELECT count(*) FROM homed", "2")
	})

	stage("a node that is lost is removed, and its shards come from other regions", func(t *testing.T) {
		lost := len(c.Nodes) - 1
		list(t, c, lost, false)
		l.during(t, c.Listed(), func() {
			check(t, c.Kill(lost))
			contains(t, succeeds(t, reshape...), "Draining singapore.2", "Done.")
		})
		l.audit(t, 3)
	})
}
