package std_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// lateContext is cancelled from its third poll on, so a function that looks only when it starts or ends misses it.
type lateContext struct {
	context.Context
	polls *int
}

func (c lateContext) Err() error {
	*c.polls++
	if *c.polls > 2 {
		return context.Canceled
	}
	return nil
}

func TestLongLoopsSeeACancel(t *testing.T) {
	type arg struct {
		t *types.Type
		v types.Value
	}
	text := func(s string) arg { return arg{types.Text, types.NewString(s)} }
	many := func(s string, n int) arg {
		return arg{types.Text.Array(), types.NewArray(slices.Repeat([]types.Value{types.NewString(s)}, n))}
	}
	long, deep := text(strings.Repeat("a", 100_000)), arg{types.JSONB, types.NewJSONB(strings.Repeat("[", 500) + strings.Repeat("]", 500))}
	unsorted := arg{types.JSON, types.NewString(strings.Repeat(`{"b":1,"a":`, 500) + "0" + strings.Repeat("}", 500))}
	for _, call := range []struct {
		name string
		args []arg
	}{
		{"regexp_replace", []arg{long, text("a*b|a"), text(""), text("g")}},
		{"~", []arg{long, text("a(?=.*b)")}},
		{"~", []arg{text(strings.Repeat("a", 301) + "b"), text(`^(a*)(a*)(a*)(a*)\1\2\3\4b`)}},
		{"regexp_match", []arg{long, text("(a|a*b)*")}},
		{"~~", []arg{long, text("%" + strings.Repeat("a", 50_000) + "b")}},
		{"format", []arg{text(strings.Repeat("%%", 1000))}},
		{"translate", []arg{long, text("a"), text("b")}},
		{"to_jsonb", []arg{unsorted}},
		{"jsonb_strip_nulls", []arg{deep}},
		{"#>", []arg{deep, many("0", 499)}},
		{"#-", []arg{deep, many("0", 499)}},
		{"@>", []arg{deep, deep}},
		{"@>", []arg{many("a", 1000), many("b", 1000)}},
		{"array_remove", []arg{many("a", 1000), long}},
		{"array_position", []arg{many("a", 1000), long}},
		{"array_to_string", []arg{many("a", 1000), text("")}},
	} {
		var argTypes []*types.Type
		var values []types.Value
		for _, a := range call.args {
			argTypes, values = append(argTypes, a.t), append(values, a.v)
		}
		env := &builtin.Env{Context: lateContext{context.Background(), new(0)}}
		if _, err := resolve(t, call.name, argTypes...).Fn(env, values); !errors.Is(err, context.Canceled) {
			t.Errorf("%s%v ended with %v", call.name, argTypes, err)
		}
	}
}
