package jsondoc

import (
	"cmp"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// naiveCompare follows the definition, and passes over a document once for each level.
func naiveCompare(a, b Doc) int {
	switch {
	case a.Kind() != b.Kind():
		return cmp.Compare(a.Kind(), b.Kind())
	case a.Kind() == KindNumber:
		return a.Number().Cmp(b.Number())
	case a.IsScalar():
		return strings.Compare(a.Text(), b.Text())
	}
	order := cmp.Compare(a.Len(), b.Len())
	for x, y := a.Cursor(), b.Cursor(); order == 0; {
		next := x.Next()
		if next == "" {
			break
		}
		order = naiveCompare(next, y.Next())
	}
	return order
}

func document(t *rapid.T, depth int) string {
	kind := rapid.IntRange(0, min(2*depth, 3)).Draw(t, "kind")
	if kind == 0 {
		return rapid.SampledFrom(strings.Fields(`1 1.0 10 -0.5 null true false "" "a" "]" "\","`)).Draw(t, "scalar")
	}
	members := make([]string, rapid.IntRange(0, 2).Draw(t, "length"))
	for i := range members {
		members[i] = document(t, depth-1)
		if kind == 3 {
			members[i] = rapid.SampledFrom([]string{`"a":`, `"b":`, `"aa":`}).Draw(t, "key") + members[i]
		}
	}
	if kind == 3 {
		return "{" + strings.Join(members, ",") + "}"
	}
	return "[" + strings.Join(members, ",") + "]"
}

func TestCompareAgreesWithItsDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		docs := make([]Doc, 12)
		for i := range docs {
			var err error
			docs[i], err = Normalize(document(t, 3))
			if err != nil {
				t.Fatal(err)
			}
			for _, other := range docs[:i+1] {
				if got, want := compare(docs[i], other), naiveCompare(docs[i], other); got != want {
					t.Fatalf("%s against %s is %d, not %d", docs[i], other, got, want)
				}
			}
		}
	})
}
