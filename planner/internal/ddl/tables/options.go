package tables

import (
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/option"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// alterOptions is SET (...) or RESET (...).
func (c *Changer) alterOptions(t *catalog.Table, cmd *ast.SetOptions) error {
	draft := c.Edit.DraftTable(t)
	if cmd.Reset {
		resetOptions(draft, cmd.Options)
	} else if err := c.setOptions(draft, cmd.Options); err != nil {
		return err
	}
	return c.Counters.ApplyOption(t, cmd.Options, true)
}

// setOptions applies WITH (...) or SET (...) to a draft table.
func (c *Changer) setOptions(t *catalog.Table, options []ast.Option) error {
	if err := option.Place(&t.Placement, options, c.Regions); err != nil {
		return err
	}
	for _, o := range options {
		if o.Name == option.HomeRegion || o.Name == option.Ballots || o.Name == option.Counters {
			continue
		}
		if err := option.CheckStorage(o); err != nil {
			return err
		}
		t.Options = append(withoutOption(t.Options, o.Name), o.Name+"="+o.Value)
	}
	return nil
}

// withoutOIDs removes from a new table's options the oids = false that old dumps have.
func withoutOIDs(options []ast.Option) (kept []ast.Option, _ error) {
	for _, o := range options {
		switch value := strings.ToLower(o.Value); {
		case o.Name != "oids":
			kept = append(kept, o)
		case slices.Contains([]string{"", "true", "on", "1"}, value):
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, "tables declared WITH OIDS are not supported")
		case !slices.Contains([]string{"false", "off", "0"}, value):
			return nil, sqlerr.New(sqlerr.SyntaxError, "oids requires a Boolean value")
		}
	}
	return kept, nil
}

func resetOptions(t *catalog.Table, options []ast.Option) {
	for _, o := range options {
		option.ResetPlacement(&t.Placement, o.Name)
		t.Options = withoutOption(t.Options, o.Name)
	}
}

func withoutOption(options []string, name string) []string {
	return slices.DeleteFunc(options, func(o string) bool { return strings.HasPrefix(o, name+"=") })
}
