package history

import (
	"fmt"
	"strings"
	"testing"
)

// parseLists reads transactions parted by semicolons. In one, x+A appends to list x, and x=AB reads what
// the operations marked A and B appended. A leading ! marks a failure, ? an unknown outcome, and ^ the same
// connection as the transaction before.
func parseLists(history, ends string) (fates []Fate, txns map[int]ListTxn, final [][]int) {
	elements, txns := map[rune]int{'Z': 999}, map[int]ListTxn{}
	list := func(marks string) (all []int) {
		for _, mark := range marks {
			all = append(all, elements[mark])
		}
		return all
	}
	for range 2 { // a read may name a later append
		fates = nil
		for id, text := range strings.Split(history, ";") {
			t, fate := ListTxn{}, Committed
			for word := range strings.FieldsSeq(text) {
				switch {
				case word == "!":
					fate = Failed
				case word == "?":
					fate = Unknown
				case word == "^":
					t.Follows = []int{id - 1}
				case word[1] == '+':
					elements[rune(word[2])] = Element(id, len(t.Ops))
					t.Ops = append(t.Ops, ListOp{List: int(word[0] - 'x'), Append: true})
				default:
					t.Ops = append(t.Ops, ListOp{List: int(word[0] - 'x'), Saw: list(word[2:])})
				}
			}
			fates, txns[id] = append(fates, fate), t
		}
	}
	x, y, _ := strings.Cut(ends, "/")
	return fates, txns, [][]int{list(x), list(y)}
}

func TestEachLevelForbidsItsAnomaliesAndNoOthers(t *testing.T) {
	const none = 3
	for _, c := range []struct {
		history, ends string
		from          int // the weakest of Levels that objects
		want          string
	}{
		{"x+A x=A y=; ^ x=A x+B y+C; ? x+D; ? x=AB y+E; ! y+F x=Z", "AB/CE", none, ""},
		{"x+A", "", 0, "answered as committed"},
		{"! x+A", "A", 0, "answered as failed"},
		{"? x+A y+B", "A", 0, "is stored"},
		{"x+A", "AA", 0, "is stored"},
		{"x+A x+B", "BA", 0, "is stored"},
		{"x+A", "AZ", 0, "nobody appended"},
		{"x+A; x+B; x=B", "AB", 0, "two orders"},
		{"x+A x=", "A", 0, "its own"},
		{"x=A x+A", "A", 0, "its own"},
		{"x+A y+B; x+C y+D", "AC/DB", 0, "G0"},
		{"! x+A; x=A", "", 0, "G1a"},
		{"x+A x+B; x=A", "AB", 0, "G1b"},
		{"x+A y=B; y+B x=A", "A/B", 0, "G1c"},
		{"x+A; ^ x+B", "BA", 0, "G1c"},
		{"x= x+A; x= x+B", "AB", 0, "P4"},
		{"x= y=B; x+A y+B", "A/B", 1, "G-single, which"},
		{"x= x=A; x+A", "A", 1, "T0 -rw-> T1 -wr-> T0"},
		{"x+A; ^ x=", "A", 1, "T1 -rw-> T0 -session-> T1"},
		{"x+A; x=A y+B; y=B x=", "A/B", 1, "T2 -rw-> T0 -wr-> T1 -wr-> T2"},
		{"x= y+A; y= x+B", "B/A", 2, "G2-item"},
		{"x+A; y+B; x=A y=; x= y=B", "A/B", 2, "G2-item"}, // a long fork
	} {
		for i, level := range Levels {
			fates, txns, final := parseLists(c.history, c.ends)
			if err := CheckLists(level, fates, txns, final); (err != nil) != (i >= c.from) || err != nil && !strings.Contains(fmt.Sprint(err), c.want) {
				t.Errorf("%q at %s: got %v, want %q from level %d", c.history, level, err, c.want, c.from)
			}
		}
	}
}
