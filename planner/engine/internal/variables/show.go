package variables

import (
	"cmp"
	"strings"

	"mdcc/catalog"
	"mdcc/planner"
	"mdcc/planner/engine/internal/settings"
	"mdcc/planner/engine/internal/transaction"
	"mdcc/sql/types"
)

// Get returns a variable's proper name and its value.
func (v *Variables) Get(name string) (proper, value string, err error) {
	name = strings.ToLower(name)
	switch modes := v.c.Block.Modes(); name {
	case transaction.IsolationSetting:
		return name, string(modes.Isolation), nil
	case transaction.ReadOnlySetting:
		return name, settings.OnOff(modes.ReadOnly), nil
	case transaction.DeferrableSetting:
		return name, settings.OnOff(modes.Deferrable), nil
	case transaction.LastTxnSetting:
		return name, v.c.Work.Last().ID, nil
	case transaction.LastStageSetting:
		return name, v.c.Work.Last().Stage, nil
	}
	return v.c.Settings.Show(name)
}

// All returns the rows of pg_settings.
func (v *Variables) All() []catalog.Setting {
	var list []catalog.Setting
	for _, e := range v.c.Settings.All() {
		_, value, _ := v.Get(e.Name) // every listed name is known
		list = append(list, catalog.Setting{Name: e.Name, Value: value, Default: v.Initial(e.Name), Description: e.Description})
	}
	return list
}

// ShowColumns returns the columns of a SHOW.
func (v *Variables) ShowColumns(name string) []planner.Column {
	if name == "all" {
		return []planner.Column{{Name: "name", Type: types.Text}, {Name: "setting", Type: types.Text}, {Name: "description", Type: types.Text}}
	}
	proper, _, _ := v.Get(name) // an unknown name fails when it is shown
	return []planner.Column{{Name: cmp.Or(proper, name), Type: types.Text}}
}

// Show returns the rows of a SHOW.
func (v *Variables) Show(name string) (rows [][]types.Value, err error) {
	if name != "all" {
		_, value, err := v.Get(name)
		return [][]types.Value{{types.NewString(value)}}, err
	}
	for _, s := range v.All() {
		rows = append(rows, []types.Value{types.NewString(s.Name), types.NewString(s.Value), types.NewString(s.Description)})
	}
	return rows, nil
}
