package builtin

// A SourceMark records how many values had been drawn from each of a Source's streams at some moment.
type SourceMark []streamMark

type streamMark struct {
	stream *stream
	next   int
}

// Mark returns the present position.
func (s *Source) Mark() (m SourceMark) {
	for _, st := range s.streams {
		m = append(m, streamMark{st, st.next})
	}
	return m
}

// RewindTo starts a replay of what was drawn since a mark.
func (s *Source) RewindTo(m SourceMark) {
	s.Rewind()
	for _, at := range m {
		at.stream.next = at.next
	}
}

// Discard forgets the values of a stream that the present run has not drawn, so that it gets fresh ones.
func (s *Source) Discard(name string) {
	if st := s.streams[name]; st != nil {
		s.recorded -= len(st.values) - st.next
		st.values = st.values[:st.next]
	}
}
