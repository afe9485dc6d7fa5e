package transcript

import (
	"hash/maphash"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func newBuffer() *Buffer[byte] {
	return New(func(h *maphash.Hash, data []byte) { _, _ = h.Write(data) })
}

// Whatever the two runs give, the client sees one of them whole, and the second only if it repeats what was shown.
func TestAReplayRepeatsWhatWasShown(t *testing.T) {
	answers := rapid.SliceOfN(rapid.SampledFrom([]string{"a;", "b;", "ab;"}), 0, 4)
	rapid.Check(t, func(t *rapid.T) {
		shown, held, again := answers.Draw(t, "shown"), answers.Draw(t, "held"), answers.Draw(t, "again")
		b, seen := newBuffer(), ""
		give := func(answers []string) string {
			for _, a := range answers {
				b.Append(append(b.Spare(), a...))
			}
			return strings.Join(answers, "")
		}
		give([]string{"earlier;"})
		b.Begin()
		prefix := give(shown)
		seen += string(b.Show())
		first := prefix + give(held)
		b.Rewind()
		want := give(again)
		if agrees := strings.HasPrefix(want, prefix); b.Agrees() != agrees {
			t.Fatalf("Agrees is %v", !agrees)
		} else if !agrees {
			b.Abandon()
			want = first
		}
		seen += string(b.Show())
		if seen != "earlier;"+want {
			t.Fatalf("the client saw %q, want %q", seen, want)
		}
	})
}

func TestOnlyWhatIsHeldIsRetracted(t *testing.T) {
	b := newBuffer()
	b.Append([]byte("a"))
	b.Show()
	offset := b.Offset()
	b.Append([]byte("b"))
	if b.CanRetract(0) || !b.CanRetract(offset) {
		t.Error("CanRetract does not go by what was shown")
	}
	b.Retract(offset)
	if b.Held() != 0 || b.Offset() != offset {
		t.Errorf("%d bytes are held, at offset %d", b.Held(), b.Offset())
	}
}
