package ddl_test

import (
	"slices"
	"strings"
	"testing"

	"mdcc/planner/internal/ddl/naming"
)

func TestChosenNamesFitAndAreFree(t *testing.T) {
	long := strings.Repeat("é", 40)
	for _, test := range []struct {
		table   string
		columns []string
		taken   []string
		want    string
	}{
		{"t", nil, nil, "t_key"},
		{"t", []string{"a", "b"}, []string{"t_a_b_key", "t_a_b_key1"}, "t_a_b_key2"},
		{long, []string{"a"}, nil, long[:56] + "_a_key"},
		{long, []string{long}, nil, long[:28] + "_" + long[:28] + "_key"},
	} {
		got := naming.Choose(test.table, test.columns, "key", func(name string) bool { return slices.Contains(test.taken, name) })
		if got != test.want {
			t.Errorf("got %q, want %q", got, test.want)
		}
	}
}
