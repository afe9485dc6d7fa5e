package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"mdcc/internal/version"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/pb"
)

// Link serves one of a peer's two streams.
func (t *Transport) Link(stream pb.Peer_LinkServer) error {
	frame, err := stream.Recv()
	if err != nil {
		return err
	}
	from, reads := frame.GetGreeting().GetFrom(), formatOf(frame.GetGreeting().GetReads())
	if err := t.admit(stream.Context(), frame.GetGreeting(), false); err != nil {
		return err
	}
	defer t.cfg.Format.Forget(from)
	admitted := t.dialer.layout.Load()
	if err := stream.Send(&pb.Welcome{Reads: uint32(version.Newest)}); err != nil {
		return err
	}
	for {
		frame, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if l := t.dialer.layout.Load(); l != admitted && l.Removed(from) {
			return status.Error(codes.NotFound, errRemoved.Error())
		}
		if err := t.hearFormats(from, reads, frame); err != nil {
			return status.Error(codes.FailedPrecondition, err.Error())
		}
		for _, in := range frame.Envelopes {
			e, err := codec.DecodeEnvelope(in)
			if err != nil {
				return status.Error(codes.InvalidArgument, err.Error())
			}
			e.Sender = from
			t.cfg.Receive(e)
		}
	}
}

// formatOf decodes a format from a field that the first release does not send.
func formatOf(field uint32) version.Format { return max(version.Format(field), version.Format1) }

// hearFormats passes on what a frame says of formats. It fails if the link must end.
func (t *Transport) hearFormats(from string, reads version.Format, frame *pb.Frame) error {
	s := t.cfg.Format
	return errors.Join(s.Follow(formatOf(frame.Format)), s.Hear(from, formatOf(frame.Ready)), s.Check(from, reads))
}

// certifiedName returns the common name in a caller's verified certificate, if it has one.
func certifiedName(ctx context.Context) string {
	if caller, ok := peer.FromContext(ctx); ok {
		if info, ok := caller.AuthInfo.(credentials.TLSInfo); ok && len(info.State.VerifiedChains) > 0 {
			return info.State.VerifiedChains[0][0].Subject.CommonName
		}
	}
	return ""
}

// checkGreeting lets in a stranger that has a later layout: it may be a member that this node has yet to hear of.
func (t *Transport) checkGreeting(g *pb.Greeting, stateless bool) error {
	self, l := t.cfg.Name, t.dialer.layout.Load()
	switch _, member := l.Seat(g.GetFrom()); {
	case formatOf(g.GetFormat()) > version.Newest:
		return fmt.Errorf("node %q reads up to format %d, not %d: give it a newer mdcc", self, version.Newest, g.GetFormat())
	case g.GetTo() != self:
		return fmt.Errorf("this address is node %q's", self)
	case member || stateless || g.GetLayoutVersion() > l.Version:
	case l.Removed(g.GetFrom()):
		return errRemoved
	default:
		return fmt.Errorf("node %q is not a member, until mdcc reshape adds it; node %q has %s", g.GetFrom(), self, layout.Describe(l.Nodes()))
	}
	return t.cfg.Format.Check(g.GetFrom(), formatOf(g.GetReads()))
}

// Admit checks that a call of the Storage service comes from the member or the stateless node that it claims to.
func (t *Transport) Admit(ctx context.Context, g *pb.Greeting) error {
	stateless := slices.Contains(t.Directory().Stateless, g.GetFrom())
	if err := t.admit(ctx, g, stateless); err != nil {
		return err
	}
	if stateless && formatOf(g.GetReads()) < version.Newest {
		context.AfterFunc(ctx, t.cfg.Format.Hold())
	}
	return t.cfg.Format.Follow(formatOf(g.GetFormat()))
}

func (t *Transport) admit(ctx context.Context, g *pb.Greeting, stateless bool) error {
	err := t.checkGreeting(g, stateless)
	if name := certifiedName(ctx); t.cfg.ServerTLS != nil && (name == "" || name != g.GetFrom()) {
		err = fmt.Errorf("node %q has a certificate for %q", g.GetFrom(), name)
	}
	if errors.Is(err, errRemoved) {
		return status.Error(codes.NotFound, err.Error())
	} else if err != nil {
		return status.Error(codes.FailedPrecondition, err.Error())
	}
	return nil
}

var errRemoved = errors.New("the node has been removed, and is no member until mdcc reshape adds it again")
