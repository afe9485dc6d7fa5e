package sim

import "time"

// A storm is the span of a run in which things go wrong. It keeps what is planned for that span from happening after it.
type storm struct {
	agenda *agenda
	dice   dice
	calmAt time.Duration // when it ends; zero until it has begun
}

func (s *storm) begin(length time.Duration) { s.calmAt = s.agenda.now + length }
func (s *storm) raging() bool               { return s.agenda.now < s.calmAt }

// during runs a fault after a while, unless the storm has ended by then.
func (s *storm) during(delay time.Duration, fault func()) {
	s.agenda.after(delay, func() {
		if s.raging() {
			fault()
		}
	})
}

// later undoes a fault, unless the storm ends first.
func (s *storm) later(most time.Duration, undo func()) {
	d := s.dice.upTo(most >> s.dice.IntN(6))
	if s.agenda.now+d < s.calmAt {
		s.agenda.after(d, undo)
	}
}
