package storage

import (
	"context"
	"log/slog"
	"time"

	"mdcc/internal/version"
	"mdcc/replica/internal/disk"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/upgrade"
)

// newSwitch returns the switch that marks a store with each new format. It reports a mark that fails to failed.
func newSwitch(d *disk.Disk, hasGateways bool, log *slog.Logger, failed func(error)) *upgrade.Switch {
	isNew := d.New()
	return upgrade.New(upgrade.Config{
		InForce: d.Format(), ExpectsStateless: hasGateways && !isNew,
		Mark: func(f version.Format) error {
			if err := d.MarkFormat(f); err != nil {
				failed(err)
				return err
			}
			if !isNew {
				log.Info("every node reads a newer format, which is now in force; older versions of mdcc cannot run in this cluster", "format", f)
			}
			return nil
		},
	})
}

// pollUntilNewest polls a switch, since a node with no peers hears nothing that would move it.
func pollUntilNewest(ctx context.Context, s *upgrade.Switch) {
	for s.InForce() < version.Newest {
		if err := s.Poll(); err != nil {
			return // the node is stopping for it
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(4 * protocol.TickEvery):
		}
	}
}
