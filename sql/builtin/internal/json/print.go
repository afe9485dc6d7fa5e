package json

import (
	"strings"

	"mdcc/sql/builtin"
	"mdcc/sql/types"
	"mdcc/sql/types/jsondoc"
)

// appendStripped appends d without white space, and without the members of objects that are null.
func appendStripped(env *builtin.Env, out []byte, d doc) (_ []byte, err error) {
	if d.IsScalar() {
		return append(out, d...), nil
	}
	out, err = append(out, d[0]), env.Err()
	start := len(out)
	for m := range members(d) {
		if err != nil {
			break
		}
		if m.key != "" && m.value == jsondoc.Null {
			continue
		}
		if len(out) > start {
			out = append(out, ',')
		}
		if m.key != "" {
			out = append(append(out, m.key...), ':')
		}
		out, err = appendStripped(env, out, m.value)
	}
	return append(out, d[len(d)-1]), err
}

// pretty indents a normalized document.
func pretty(d doc) (string, error) {
	var out strings.Builder
	depth, quoted := 0, false
	newLine := func() { out.WriteString("\n" + strings.Repeat("    ", depth)) }
	for i := 0; i < len(d); i++ {
		c := d[i]
		if !quoted && (c == ']' || c == '}') {
			depth--
			newLine()
		}
		out.WriteByte(c)
		switch {
		case c == '\\':
			i++
			out.WriteByte(d[i])
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == ',':
			i++ // the space after it
			newLine()
		case c == '[' || c == '{':
			depth++
			if d[i+1] != ']' && d[i+1] != '}' {
				newLine()
			}
		}
		if err := types.CheckLength(out.Len()); err != nil {
			return "", err
		}
	}
	return out.String(), nil
}
