package engine

import "mdcc/sql/types"

// An Arg is an argument of a Conn's statement. If its parameter has another type, it is converted
// through its text, so Text can give a value of any type. The zero Arg is NULL.
type Arg struct {
	Type  *types.Type
	Value types.Value
}

// Int returns a bigint.
func Int(n int64) Arg { return Arg{types.Int8, types.NewInt(n)} }

// Text returns a text.
func Text(s string) Arg { return Arg{types.Text, types.NewString(s)} }

// arguments are the Arguments of a Conn's Bind.
type arguments struct {
	args []Arg
	text *types.Settings
}

func (a arguments) Len() int { return len(a.args) }

func (a arguments) Size() (bytes int) {
	for _, arg := range a.args {
		bytes += arg.Value.Size()
	}
	return bytes
}

func (a arguments) Decode(params []*types.Type, _ *Layout) ([]types.Value, error) {
	values := make([]types.Value, len(params))
	for i, t := range params {
		value, err := a.args[i].convert(t, a.text)
		if err != nil {
			return nil, err
		}
		values[i] = value
	}
	return values, nil
}

func (a Arg) convert(to *types.Type, settings *types.Settings) (types.Value, error) {
	if a.Value.IsNull() || a.Type == to && to != types.Text { // a text is checked, since Go allows any bytes in it
		return a.Value, nil
	}
	text := string(a.Type.AppendText(settings, nil, a.Value))
	if err := types.CheckText(text); err != nil {
		return types.Null, err
	}
	return to.Parse(settings, text)
}
