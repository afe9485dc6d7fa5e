// Package pile gathers the text of an aggregate. A buffer that grows by moving would
// leave four times its size behind as garbage, and the statement's memory limit does not count garbage.
package pile

import "strings"

// Each new piece is as large as all before it together, within these bounds, so that a small group takes little memory.
const (
	firstPieceBytes = 32
	pieceBytes      = 32 << 10
)

// A Pile is text in pieces that never move. The zero value is empty, and it must not be copied.
type Pile struct {
	full   []string
	last   strings.Builder
	length int
}

// Add appends s.
func (p *Pile) Add(s string) {
	for s != "" {
		n, _ := p.last.WriteString(s[:p.room(len(s))])
		s, p.length = s[n:], p.length+n
	}
}

// AddBytes appends b.
func (p *Pile) AddBytes(b []byte) {
	for len(b) > 0 {
		n, _ := p.last.Write(b[:p.room(len(b))])
		b, p.length = b[n:], p.length+n
	}
}

// room returns how many of some bytes the last piece can take, after starting a new one if that is full.
func (p *Pile) room(wanted int) int {
	if p.spare() == 0 {
		p.seal()
		p.last.Grow(min(max(p.length, wanted, firstPieceBytes), pieceBytes))
	}
	return min(wanted, p.spare())
}

func (p *Pile) spare() int { return p.last.Cap() - p.last.Len() }

func (p *Pile) seal() {
	if p.last.Len() > 0 {
		p.full = append(p.full, p.last.String())
	}
	p.last.Reset()
}

// Len returns the length of the text.
func (p *Pile) Len() int { return p.length }

// Size returns about how many bytes the pile holds.
func (p *Pile) Size() int { return p.length + p.spare() }

// Between returns the text between two others. The result takes the place of the pieces.
func (p *Pile) Between(before, after string) string {
	p.seal()
	if len(p.full) == 1 && before == "" && after == "" {
		return p.full[0]
	}
	var whole strings.Builder
	whole.Grow(len(before) + p.length + len(after))
	whole.WriteString(before)
	for _, piece := range p.full {
		whole.WriteString(piece)
	}
	whole.WriteString(after)
	p.full = []string{whole.String()[len(before):][:p.length]}
	return whole.String()
}
