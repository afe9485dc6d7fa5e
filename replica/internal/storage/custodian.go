package storage

import (
	"errors"
	"fmt"
	"log/slog"

	"mdcc/replica/internal/disk"
	"mdcc/replica/internal/state"
)

// ErrRefill is in the error of a node that has stopped because its store is damaged or out of date, in a cluster with other copies.
// Opening it again sets that store aside, and fills a new one from the other nodes.
var ErrRefill = errors.New("the node's next start refills it from the other nodes")

// A custodian decides what becomes of a store that is unfit to vote with. It deletes none before another has been filled in its place.
type custodian struct {
	folder disk.Folder
	log    *slog.Logger
	// onlyCopy means that the cluster has one region, so that no other node has this one's shards.
	onlyCopy bool
}

// unfit reports whether an error says that the store must not be voted with.
func unfit(err error) bool {
	return errors.Is(err, state.ErrDamaged) || errors.Is(err, state.ErrOutdated) || errors.Is(err, state.ErrDiverged)
}

func (c custodian) canRefill(cause error) bool {
	return unfit(cause) && !c.onlyCopy && !errors.Is(cause, state.ErrDiverged)
}

// withRemedy adds what is to be done about an unfit store.
func (c custodian) withRemedy(cause error) error {
	const salvage = "start it with --salvage, take mdcc backup --local, and restore that"
	switch {
	case c.canRefill(cause):
		return fmt.Errorf("%w; %w", cause, ErrRefill)
	case errors.Is(cause, state.ErrDiverged):
		return fmt.Errorf("%w. A node has voted from an old copy of its data folder, and the conflicting commits cannot be merged. "+
			"Keep all data folders. Choose the node whose data should stand, %s into a new cluster", cause, salvage)
	case errors.Is(cause, state.ErrOutdated):
		return fmt.Errorf("%w. No other node has its shards, so nothing was changed. Start the node on its latest data folder. "+
			"If that is lost, restore a backup into a new cluster", cause)
	case errors.Is(cause, state.ErrDamaged):
		return fmt.Errorf("%w. No other node has its data, so nothing was deleted. Put the whole folder back, or restore a backup into a new one "+
			"with mdcc restore. To save what can still be read, %s", cause, salvage)
	}
	return cause
}

// open opens the store. If that is unfit and can be refilled, it is set aside and an empty one is opened in its place.
// Refill reports whether any store is set aside, by this start or an earlier one.
func (c custodian) open(fail func(error)) (d *disk.Disk, refill bool, err error) {
	err = c.folder.Condemned()
	if err == nil {
		d, err = disk.Open(c.folder.FS, c.folder.Store(), c.log, fail)
	}
	if cause := err; c.canRefill(cause) {
		var path string
		path, err = c.folder.SetAside()
		if err != nil {
			return nil, false, fmt.Errorf("%s, and could not be set aside: %w", cause.Error(), err)
		}
		c.log.Error("the store is unfit to vote with; keeping it aside while a new one is filled from the other nodes", "cause", cause.Error(), "kept", path)
		d, err = disk.Open(c.folder.FS, c.folder.Store(), c.log, fail)
	}
	if err != nil {
		return nil, false, c.withRemedy(err)
	}
	aside, err := c.folder.Aside()
	if err != nil {
		return nil, false, errors.Join(err, d.Close())
	}
	return d, len(aside) > 0, nil
}

// salvage opens the first store that was set aside, if a refill is under way, and else the present one.
func (c custodian) salvage() (*disk.Disk, error) {
	aside, err := c.folder.Aside()
	if err != nil {
		return nil, err
	}
	path := append(aside, c.folder.Store())[0]
	c.log.Warn("salvaging: the store is only read, and may lack commits or hold parts of some", "store", path)
	return disk.Salvage(c.folder.FS, path, c.log)
}

// settle marks the store as that of a node which votes, and drops that node's stores that were set aside.
func (c custodian) settle(owner string, refilled bool) {
	if err := c.folder.Own(owner); err != nil {
		c.log.Error("could not mark the store as this node's", "error", err)
	}
	if !refilled {
		return
	}
	c.log.Info("the store has been refilled; deleting the one that was set aside")
	kept, err := c.folder.DropAside(owner)
	if err != nil {
		c.log.Error("could not delete a store that was set aside", "error", err)
	}
	for _, path := range kept {
		c.log.Warn("keeping a folder that was set aside, since it is not known to be this node's store; delete it if nothing needs it", "kept", path)
	}
}

// condemn keeps the next start from voting with the store, if the cause of a stop is that it is unfit.
func (c custodian) condemn(cause error) {
	if err := c.folder.Condemn(cause); err != nil {
		c.log.Error("could not mark the store as unfit", "error", err)
	}
}
