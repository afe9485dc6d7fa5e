package history

import (
	"strings"
	"testing"
	"time"
)

// balances returns every account, with the given changes to the first ones.
func balances(changes ...int) (all []account) {
	for id, change := range append(changes, make([]int, accounts-len(changes))...) {
		all = append(all, account{id, openingBalance + change})
	}
	return all
}

func at(call, answer int64, a access) access {
	a.call, a.answer = time.Unix(call, 0), time.Unix(answer, 0)
	return a
}

func TestCheckersCatchEachAnomalyAndNothingElse(t *testing.T) {
	one, two := []transfer{{0, 0, 1, 5}}, []transfer{{0, 0, 1, 5}, {1, 0, 1, 5}}
	read := func(v int) access { return access{value: v} }
	set := func(old, v int) access { return access{old: old, value: v, write: true} }
	maybe := access{old: anyValue, value: 1, write: true, uncertain: true}
	for name, c := range map[string]struct {
		err  error
		want string
	}{
		"a sound bank":        {checkBank([]Fate{Committed, Failed, Unknown}, balances(-5, 5), one), ""},
		"an unknown commit":   {checkBank([]Fate{Unknown}, balances(-5, 5), one), ""},
		"half a transfer":     {checkBalances(balances(-5)), "total of 495"},
		"an overdraft":        {checkBalances(balances(-51, 51)), "overdraft"},
		"a lost update":       {checkBank([]Fate{Committed, Committed}, balances(-5, 5), two), "its transfers make 40"},
		"a delta run twice":   {checkBank([]Fate{Committed}, balances(-10, 10), one), "its transfers make 45"},
		"a lost commit":       {checkBank([]Fate{Committed}, balances(), nil), "answered as committed"},
		"a committed failure": {checkBank([]Fate{Failed}, balances(-5, 5), one), "answered as failed"},
		"a write from nobody": {checkFates(nil, []int{0}), "never made"},

		"a sound shop":    {checkShelves([]shelf{{0, 0, 7}, {1, 3, 4}}, 1), ""},
		"an oversale":     {checkShelves([]shelf{{0, -1, 8}}, 0), "oversold"},
		"half a sale":     {checkShelves([]shelf{{0, 6, 0}}, 0), "do not add up"},
		"a unit withheld": {checkShelves([]shelf{{0, 1, 6}}, 1), "has stock left"},

		"a racing read":          {checkRegisters([]access{at(0, 3, set(anyValue, 1)), at(1, 2, read(unwritten)), at(4, 5, read(1))}), ""},
		"a late uncertain write": {checkRegisters([]access{at(0, 1, maybe), at(2, 3, read(unwritten)), at(4, 5, read(1))}), ""},
		"a lost uncertain write": {checkRegisters([]access{at(0, 1, maybe), at(2, 3, read(unwritten))}), ""},
		"a stale read":           {checkRegisters([]access{at(0, 1, set(anyValue, 1)), at(2, 3, read(unwritten))}), "Illegal"},
		"a write that is undone": {checkRegisters([]access{at(0, 1, maybe), at(2, 3, read(1)), at(4, 5, read(unwritten))}), "Illegal"},
		"a failed write is read": {checkRegisters([]access{at(0, 1, read(1))}), "Illegal"},
		"two winners":            {checkRegisters([]access{at(0, 2, set(unwritten, 1)), at(1, 3, set(unwritten, 2))}), "Illegal"},
	} {
		if (c.err == nil) != (c.want == "") || c.err != nil && !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, c.err, c.want)
		}
	}
}
