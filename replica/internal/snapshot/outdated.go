package snapshot

import (
	"context"
	"slices"

	"mdcc/internal/version"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/route"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// Outdated reports whether one of some intents is known to be unable to commit, since its record has a conflicting
// commit that the intent has not seen. Other nodes answer from their latest state, and only from format 3 on.
func (s *Snapshot) Outdated(ctx context.Context, intents []record.Intent) (bool, error) {
	outdated, err := s.OutdatedHere(intents)
	if outdated || err != nil || s.Format() < version.Format3 {
		return outdated, err
	}
	var elsewhere past.Parts
	for _, in := range intents {
		elsewhere |= past.PartOf(in.Key) &^ s.local
	}
	answers, err := s.ask(ctx, elsewhere, func(parts past.Parts) *pb.ReadRequest {
		bases := new(pb.Bases)
		for _, in := range intents {
			if past.PartOf(in.Key)&parts != 0 {
				bases.Bases = append(bases.Bases, codec.Basis(in))
			}
		}
		return &pb.ReadRequest{Question: &pb.ReadRequest_Outdated{Outdated: bases}}
	})
	return slices.ContainsFunc(answers, func(a route.Answer) bool { return a.Outdated }), err
}

// OutdatedHere is Outdated for those of the intents whose records this node keeps.
func (s *Snapshot) OutdatedHere(intents []record.Intent) (outdated bool, err error) {
	defer state.Catch(func(fault error) { err = fault })
	for _, in := range intents {
		if s.local&past.PartOf(in.Key) == 0 {
			continue
		}
		row, err := s.frozen.Record(s.generation.RecordRow(in.Key))
		if err != nil {
			return false, err
		}
		if row != nil && state.Conflicts(row, in.Kind, in.Read) {
			return true, nil
		}
	}
	return false, nil
}
