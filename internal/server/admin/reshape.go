package admin

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/server/config"
	"mdcc/internal/server/monitor"
)

const (
	pollEvery = 200 * time.Millisecond
	// tellEvery spaces out the lines of progress within one phase.
	tellEvery = time.Second
	// contactWait is how long the node that answered last gets to answer again, before all nodes are asked.
	contactWait = 2 * time.Second
	// agreementWait is how long the other nodes get to hear that a change is over.
	agreementWait = 5 * time.Second
)

// A Reshaper changes a cluster's members to a configuration's. The cluster does the work, so it may stop at any time.
type Reshaper struct {
	Cluster *config.Cluster
	// Clients reach the configuration's storage nodes, of which some may be new or down.
	Clients []Client
	Out     io.Writer
	// DryRun only says what would change.
	DryRun bool

	contact    Client
	told       string
	toldAt     time.Time
	toldLayout uint64 // the layout that told was about
}

// Run begins the change unless it is under way, and follows it to its end.
func (r *Reshaper) Run(ctx context.Context) error {
	s, err := r.fetchStatus(ctx)
	if err != nil {
		return err
	} else if targets(s, r.Cluster) && s.Change == monitor.Steady {
		fmt.Fprintln(r.Out, "The cluster has these members already.")
		return nil
	} else if r.DryRun {
		fmt.Fprint(r.Out, describeChange(s, r.Cluster))
		return nil
	}
	// The request is made before the change is described, so that a refusal is the only output.
	if s.Change != monitor.HandedOver {
		if err := r.contact.Reshape(ctx, r.Cluster); err != nil {
			return err
		}
	}
	fmt.Fprint(r.Out, describeChange(s, r.Cluster))
	s, err = r.follow(ctx, s)
	if ctx.Err() != nil {
		return errors.New("interrupted; a change that has begun goes on by itself, and the same command follows it again")
	} else if err != nil {
		return err
	}
	r.awaitOthers(ctx, s)
	fmt.Fprintf(r.Out, "Done. Regions: %d. Storage nodes: %d. Give every node this file before its next start.\n", len(s.Regions), len(s.Peers))
	return nil
}

// follow reports progress until the change is over, and returns the status that shows it is.
func (r *Reshaper) follow(ctx context.Context, s monitor.Status) (monitor.Status, error) {
	var still standstill
	for begun := false; ; {
		switch ours := targets(s, r.Cluster); {
		case ours && s.Change == monitor.Steady:
			return s, nil
		case ours:
			begun = true
			r.tell(s.Layout, Progress(s))
		case begun:
			return s, errors.New("another mdcc reshape has replaced this change")
		case s.Change == monitor.HandedOver:
			r.tell(s.Layout, "An earlier change must finish first. "+Progress(s))
		default: // the request waits for its turn, and is lost if the node that has it fails
			if err := r.contact.Reshape(ctx, r.Cluster); errors.Is(err, errRefused) {
				if now, lookErr := r.fetchStatus(ctx); lookErr != nil || now.Layout <= s.Layout {
					return s, fmt.Errorf("%w\nIf the cluster had taken the request already, the change may yet begin; the same command shows whether it has", err)
				}
			}
		}
		if err := r.checkStandstill(ctx, still.observe(s)); err != nil {
			return s, fmt.Errorf("the change stands still: %w\nIt goes on by itself once it can, and the same command follows it again", err)
		}
		select {
		case <-ctx.Done():
			return s, ctx.Err()
		case <-time.After(pollEvery):
		}
		if next, err := r.fetchStatus(ctx); err != nil && ctx.Err() == nil {
			r.tell(s.Layout, "Waiting for a member to answer.")
		} else if err == nil && next.Layout >= s.Layout {
			s = next
		}
	}
}

// A standstill measures how long a change has shown no progress.
type standstill struct {
	layout, copied uint64
	since          time.Time
}

func (st *standstill) observe(s monitor.Status) time.Duration {
	var copied uint64
	for _, p := range s.Peers {
		copied += p.RowsCopied + uint64(p.ShardsDue-p.ShardsMissing)
	}
	if st.since.IsZero() || st.layout != s.Layout || st.copied != copied {
		*st = standstill{s.Layout, copied, time.Now()}
	}
	return time.Since(st.since)
}

// checkStandstill returns why the change is not worth following any longer. A node that is not running gets
// longer than one that is frozen, since the operator may be about to start it.
func (r *Reshaper) checkStandstill(ctx context.Context, length time.Duration) (frozen error) {
	if length > limits.ReshapeStall {
		return fmt.Errorf("nothing has happened for %v. %s", limits.ReshapeStall, r.told)
	} else if length < limits.FrozenWait {
		return nil
	}
	for c, err := range PingAll(ctx, r.Clients) {
		if errors.Is(err, ErrFrozen) {
			frozen = errors.Join(frozen, fmt.Errorf("%s: %w", c.Name, err))
		}
	}
	return frozen
}

func (r *Reshaper) tell(layout uint64, line string) {
	if line != r.told && (layout != r.toldLayout || time.Since(r.toldAt) >= tellEvery) {
		r.told, r.toldAt, r.toldLayout = line, time.Now(), layout
		fmt.Fprintln(r.Out, line)
	}
}

// fetchStatus returns the view of a voting member, and makes that the contact. A new node's view is only what its own file says.
func (r *Reshaper) fetchStatus(ctx context.Context) (monitor.Status, error) {
	if r.contact.Name != "" {
		soon, cancel := context.WithTimeout(ctx, contactWait)
		defer cancel()
		if s, err := r.contact.Status(soon); err == nil && s.Unready == "" {
			return s, nil
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	type answer struct {
		from   Client
		status monitor.Status
		err    error
	}
	answers := make(chan answer, len(r.Clients))
	for _, c := range r.Clients {
		go func() {
			s, err := c.Status(ctx)
			answers <- answer{c, s, err}
		}()
	}
	var best answer
	var faults []error
	for range r.Clients {
		switch a := <-answers; {
		case a.err != nil:
			faults = append(faults, fmt.Errorf("%s: %w", a.from.Name, a.err))
		case !a.status.Voting:
			faults = append(faults, fmt.Errorf("%s: %s", a.from.Name, a.status.Why()))
		case a.status.Unready == "":
			r.contact = a.from
			return a.status, nil
		case a.status.Layout >= best.status.Layout:
			best = a
		}
	}
	r.contact = best.from
	if !best.status.Voting {
		return best.status, fmt.Errorf("no node in the file answers as a voting member; at least one present member must stay, "+
			"and the members must run on their old files until the change has begun:\n%w", errors.Join(faults...))
	}
	return best.status, nil
}

// awaitOthers lets the live nodes reach the contact's layout, so that the operator's next command finds them agreed.
func (r *Reshaper) awaitOthers(ctx context.Context, last monitor.Status) {
	ctx, cancel := context.WithTimeout(ctx, agreementWait)
	defer cancel()
	for _, c := range r.Clients {
		for slices.ContainsFunc(last.Peers, func(p monitor.Peer) bool { return p.Name == c.Name && p.Live }) {
			if s, err := c.Status(ctx); err != nil || s.Layout >= last.Layout {
				break
			}
			time.Sleep(pollEvery / 4)
		}
	}
}
