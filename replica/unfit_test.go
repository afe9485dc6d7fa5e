package replica_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/replica"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/txn"
)

func (c *cluster) folder(name, path string) []string {
	names, err := c.configs[name].FS.List(path)
	must(c.t, err)
	slices.Sort(names)
	return names
}

// loseLog deletes the log files of a node that is down.
func (c *cluster) loseLog(name string) {
	for _, file := range c.folder(name, "data/store") {
		if strings.HasSuffix(file, ".log") {
			must(c.t, c.configs[name].FS.Remove("data/store/"+file))
		}
	}
}

// copyOf returns a copy of the disk of a node that is down.
func (c *cluster) copyOf(name string) vfs.FS {
	clone := vfs.NewMem()
	_, err := vfs.Clone(c.configs[name].FS, clone, "data", "data")
	must(c.t, err)
	return clone
}

// mount gives a node that is down another disk, and returns the one that it had.
func (c *cluster) mount(name string, fs vfs.FS) vfs.FS {
	cfg := c.configs[name]
	had := cfg.FS
	cfg.FS = fs
	c.configs[name] = cfg
	return had
}

// fault waits until a node stops by itself, and returns why.
func (c *cluster) fault(name string) error {
	n := c.nodes[name]
	delete(c.nodes, name)
	<-n.Done()
	return n.Close()
}

// refusal returns why a node does not start.
func (c *cluster) refusal(name string) error {
	n, err := replica.Open(c.configs[name])
	if err == nil {
		c.t.Errorf("%s starts, and ends with %v", name, n.Close())
	}
	return err
}

func (c *cluster) expectRefilled(name string, transfers int64) {
	c.t.Helper()
	c.awaitLive()
	expectLatest(c.t, c.db(name), transfers)
	eventually(c.t, "the old store was deleted", func() bool { return slices.Equal(c.folder(name, "data"), []string{"store"}) })
}

func TestADamagedStoreIsKeptUntilItIsRefilled(t *testing.T) {
	c := startCluster(t, "a1", "b1", "c1")
	openLedger(t, c.db("c1"))
	must(t, c.db("c1").Run(t.Context(), transfer))
	c.stop("b1")
	c.stop("c1")
	c.loseLog("c1")
	for range 2 {
		c.stop("c1")
		if c.start("c1").Status().Voting || !slices.Equal(c.folder("c1", "data"), []string{"store", "store.aside-1"}) {
			t.Fatalf("it votes, or its folder has %v", c.folder("c1", "data"))
		}
	}
	c.start("b1")
	c.expectRefilled("c1", 1)
}

func TestARefillDeletesOnlyTheNodesOwnStore(t *testing.T) {
	c := startCluster(t, "a1", "b1", "c1")
	openLedger(t, c.db("c1"))
	c.stop("c1")
	fs := vfs.NewMem()
	for _, dir := range []string{"data/store/backups", "data/store.aside-1.tar"} {
		must(t, fs.MkdirAll(dir, 0o700))
	}
	c.mount("c1", fs)
	c.start("c1")
	c.awaitLive()
	eventually(t, "the stranger was renamed", func() bool { return !slices.Contains(c.folder("c1", "data"), "store.aside-1") })
	names := c.folder("c1", "data")
	if len(names) != 3 || names[1] != "store.aside-1.tar" || !slices.Contains(c.folder("c1", "data/"+names[2]), "backups") {
		t.Errorf("its folder has %v", names)
	}
}

func TestADamagedOnlyCopyIsRefusedAndCanBeSalvaged(t *testing.T) {
	c := startCluster(t, "a1")
	openLedger(t, c.db("a1"))
	c.stop("a1")
	must(t, txn.New(c.start("a1")).Run(t.Context(), transfer))
	c.stop("a1")
	c.loseLog("a1")
	before := c.folder("a1", "data/store")
	if err := c.refusal("a1"); !errors.Is(err, state.ErrDamaged) || !strings.Contains(err.Error(), "write-ahead log") || !strings.Contains(err.Error(), "mdcc restore") {
		t.Errorf("it is refused with %v", err)
	}

	cfg := c.configs["a1"]
	cfg.Salvage = true
	n, err := replica.Open(cfg)
	must(t, err)
	tx := begin(t, txn.New(n))
	expectTransfers(t, tx, 0)
	tx.Rollback()
	if n.Status().Voting {
		t.Error("it votes")
	}
	must(t, n.Close())
	if after := c.folder("a1", "data/store"); !slices.Equal(before, after) {
		t.Errorf("its files were %v and are %v", before, after)
	}
}

func TestSalvageNeedsNoMarkersOrOptions(t *testing.T) {
	c := startCluster(t, "a1")
	openLedger(t, c.db("a1"))
	must(t, c.db("a1").Run(t.Context(), transfer))
	c.stop("a1")
	cfg := c.configs["a1"]
	for _, file := range c.folder("a1", "data/store") {
		if strings.HasPrefix(file, "marker.") || strings.HasPrefix(file, "OPTIONS-") {
			must(t, cfg.FS.Remove("data/store/"+file))
		}
	}
	cfg.Salvage = true
	n, err := replica.Open(cfg)
	must(t, err)
	tx := begin(t, txn.New(n))
	expectTransfers(t, tx, 1)
	tx.Rollback()
	must(t, n.Close())
}

func TestAnOldCopyIsRefilled(t *testing.T) {
	c := startCluster(t, "a1", "b1", "c1")
	openLedger(t, c.db("a1"))
	c.stop("c1")
	old := c.copyOf("c1")
	c.start("c1")
	c.awaitLive()
	must(t, c.db("a1").Run(t.Context(), transfer))
	c.stop("c1")
	c.mount("c1", old)
	c.start("c1")
	if err := c.fault("c1"); !errors.Is(err, replica.ErrRefill) || !strings.Contains(err.Error(), "old copy") {
		t.Fatalf("it stops with %v", err)
	}
	c.start("c1")
	c.expectRefilled("c1", 1)
}

func TestNodesThatHaveDivergedStayStopped(t *testing.T) {
	c := startCluster(t, "a1", "b1", "c1")
	sell := func(at string) {
		must(t, c.db(at).Run(t.Context(), func(tx *txn.Txn) error { return tx.Put(ledgerKey('s', 1), record.Value{Bytes: []byte(at)}) }))
	}
	c.stop("b1")
	c.stop("c1")
	old := c.copyOf("c1")
	c.start("c1")
	sell("a1")
	c.stop("a1")
	c.stop("c1")
	c.mount("c1", old)
	c.start("b1")
	c.start("c1")
	sell("b1")
	c.stop("c1")
	c.start("a1")
	for _, name := range []string{"a1", "b1"} {
		for _, err := range []error{c.fault(name), c.refusal(name)} {
			if !errors.Is(err, state.ErrDiverged) || errors.Is(err, replica.ErrRefill) || !strings.Contains(err.Error(), "--salvage") {
				t.Errorf("%s ends with %v", name, err)
			}
		}
	}
}

func TestTheOnlyCopyOutlastsAStartOnAnEmptyFolder(t *testing.T) {
	c := startCluster(t, "a1", "a2")
	openLedger(t, c.db("a1"))
	c.stop("a2")
	own := c.mount("a2", vfs.NewMem())
	empty := c.start("a2")
	eventually(t, "it said why it waits", func() bool { return strings.Contains(empty.Status().Trouble, "not mounted") })
	c.stop("a2")
	c.mount("a2", own)
	c.start("a2")
	must(t, c.db("a1").Run(t.Context(), transfer))
	expectLatest(t, c.db("a2"), 1)
}
