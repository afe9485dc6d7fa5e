package notify

import (
	"maps"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// maxNameBytes is the length of the longest identifier.
const maxNameBytes = 63

// Pending is what a transaction's NOTIFY, LISTEN and UNLISTEN will do when it commits. The zero value does nothing.
type Pending struct {
	notes    []txn.Note // in order, and without duplicates
	has      map[txn.Note]bool
	bytes    int
	channels Channels
}

// Notes returns the notifications to send.
func (p *Pending) Notes() []txn.Note { return p.notes }

// Channels returns what to listen to after the commit, or nil for no change.
func (p *Pending) Channels() Channels { return p.channels }

// Notify adds a notification, unless the transaction has the same one already.
func (p *Pending) Notify(n txn.Note) error {
	switch {
	case n.Channel == "" || len(n.Channel) > maxNameBytes:
		return sqlerr.New(sqlerr.InvalidParameterValue, "a channel's name must have from 1 to %d bytes", maxNameBytes)
	case len(n.Payload) > limits.PayloadBytes:
		return sqlerr.New(sqlerr.InvalidParameterValue, "payload string too long").WithDetail("The limit is %d bytes.", limits.PayloadBytes)
	case n.Channel == txn.OutcomeChannel:
		return sqlerr.New(sqlerr.InsufficientPrivilege, `only the server may notify "%s"`, n.Channel)
	case p.has[n]:
		return nil
	case p.bytes+Size(n) > limits.NotificationBytes:
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a transaction may send at most %d bytes of notifications", limits.NotificationBytes)
	}
	if p.has == nil {
		p.has = map[txn.Note]bool{}
	}
	p.notes = append(p.notes, n)
	p.has[n] = true
	p.bytes += Size(n)
	return nil
}

// Listen adds a channel. The session listened to those of committed when its transaction began.
func (p *Pending) Listen(committed Channels, channel string) error {
	channels := p.copyChannels(committed)
	channels[channel] = true
	if len(channels) > limits.Channels {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a session may listen to at most %d channels", limits.Channels)
	}
	p.channels = channels
	return nil
}

// Unlisten removes a channel, or all of them if the name is empty.
func (p *Pending) Unlisten(committed Channels, channel string) {
	if channel == "" {
		p.channels = Channels{}
		return
	}
	p.channels = p.copyChannels(committed)
	delete(p.channels, channel)
}

func (p *Pending) copyChannels(committed Channels) Channels {
	channels := Channels{}
	if p.channels != nil {
		maps.Copy(channels, p.channels)
	} else {
		maps.Copy(channels, committed)
	}
	return channels
}

// A Mark is a state of a Pending to go back to.
type Mark struct {
	notes    int
	channels Channels
}

// Mark returns the present state.
func (p *Pending) Mark() Mark { return Mark{len(p.notes), p.channels} }

// RollbackTo takes back all since a mark.
func (p *Pending) RollbackTo(m Mark) {
	for _, n := range p.notes[m.notes:] {
		delete(p.has, n)
		p.bytes -= Size(n)
	}
	p.notes, p.channels = p.notes[:m.notes], m.channels
}
