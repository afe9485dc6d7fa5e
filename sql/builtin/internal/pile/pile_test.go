package pile

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestAPileIsItsTextsJoined(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var p Pile
		var want string
		for i, n := range rapid.SliceOf(rapid.IntRange(0, 3*pieceBytes)).Draw(t, "lengths") {
			s := strings.Repeat(string(rune('a'+i%26)), n)
			p.Add(s[:n/2])
			p.AddBytes([]byte(s[n/2:]))
			want += s
			if p.Len() != len(want) || p.Size() < p.Len() || p.Size() > p.Len()+pieceBytes {
				t.Fatalf("%d bytes have length %d and size %d", len(want), p.Len(), p.Size())
			}
			if !rapid.Bool().Draw(t, "read") {
				continue
			}
			if around := rapid.SampledFrom([]string{"", "|"}).Draw(t, "around"); p.Between(around, around) != around+want+around {
				t.Fatal("the text is wrong")
			}
		}
	})
}
