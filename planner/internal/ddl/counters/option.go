package counters

import (
	"regexp"
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/option"
	"mdcc/sql/ast"
)

// counterItem is one item of the counters option: a column as SQL names it, and how it commutes.
var counterItem = regexp.MustCompile(`^\s*(?:((?:"[^"]*")+)|([^\s";]+))\s+(?i:COMMUTATIVE(\s*\(greatest\))?)\s*(?:;|$)`)

// ApplyOption applies the counters option, in which psql and dumps show a table's commutative columns.
// With replace, the columns that the option leaves out stop being commutative.
func (c *Changer) ApplyOption(t *catalog.Table, options []ast.Option, replace bool) error {
	i := slices.IndexFunc(options, func(o ast.Option) bool { return o.Name == option.Counters })
	if i < 0 {
		return nil
	}
	wanted, err := parseOption(t, options[i].Value)
	if err != nil {
		return err
	}
	for _, col := range t.Visible() {
		how, named := wanted[col.Name]
		if !named && !replace {
			continue
		}
		t, err = c.Edit.Applied(t)
		if err != nil {
			return err
		}
		if err := c.Set(t, t.Column(col.Name), how); err != nil {
			return err
		}
	}
	return nil
}

// parseOption returns how each of the table's columns that the option names is to commute.
func parseOption(t *catalog.Table, value string) (map[string]ast.Commutativity, error) {
	wanted := map[string]ast.Commutativity{}
	for rest := value; strings.TrimSpace(rest) != ""; {
		m := counterItem.FindStringSubmatch(rest)
		if m == nil {
			return nil, option.Invalid(`invalid counters %q: expected "column COMMUTATIVE [(greatest)]; ..."`, value)
		}
		item, quoted, plain, greatest := m[0], m[1], m[2], m[3]
		name := strings.ToLower(plain)
		if quoted != "" {
			name = strings.ReplaceAll(quoted[1:len(quoted)-1], `""`, `"`)
		}
		if _, err := lookup.Column(t, name); err != nil {
			return nil, err
		}
		wanted[name] = ast.CommutativeSum
		if greatest != "" {
			wanted[name] = ast.CommutativeGreatest
		}
		rest = rest[len(item):]
	}
	return wanted, nil
}
