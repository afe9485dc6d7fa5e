package mysql

import (
	"errors"
	"fmt"
	"strings"

	"mdcc/cmd/mdcc-import/internal/script"
)

// A reporter passes findings on to the caller of Convert.
type reporter struct {
	deliver func(Finding)
	output  *output
}

// add delivers a finding. It says nothing once the output has failed, since that failure is then the cause of every finding.
func (r *reporter) add(f Finding) {
	if r.output.failure == nil {
		r.deliver(f)
	}
}

func (r *reporter) lose(line int, format string, args ...any) {
	r.add(Finding{line, true, fmt.Sprintf(format, args...)})
}

func (r *reporter) note(line int, format string, args ...any) {
	r.add(Finding{line, false, fmt.Sprintf(format, args...)})
}

// attempt converts a statement or a part of one, and reports why if it must be left out. Only a
// script.Error is returned.
func (r *reporter) attempt(ts script.Tokens, convert func(script.Tokens) error) error {
	err := convert(ts)
	if _, fatal := errors.AsType[*script.Error](err); err == nil || fatal {
		return err
	}
	r.lose(ts.At(0).Line, "%s: %v", excerpt(ts), err)
	return nil
}

func excerpt(ts script.Tokens) string {
	const most = 70
	text := []rune(strings.Join(strings.Fields(ts[:min(len(ts), most)].SQL()), " "))
	if len(text) > most {
		return string(text[:most]) + "..."
	}
	return string(text)
}
