package session

import (
	"cmp"
	"strings"

	"mdcc/catalog"
	"mdcc/pgwire/internal/settings"
	"mdcc/planner"
	"mdcc/sql/ast"
	"mdcc/sql/types"
)

// The settings that are the present transaction's modes.
const (
	isolationSetting  = "transaction_isolation"
	readOnlySetting   = "transaction_read_only"
	deferrableSetting = "transaction_deferrable"
)

// isPlacement reports whether a name is a default of a database's tables, which the catalog checks and keeps.
func isPlacement(name string) bool {
	name = strings.TrimPrefix(name, "mdcc.")
	return name == "home_region" || name == "ballots"
}

var bounds = map[string]planner.Bounds{"warn": planner.BoundsWarn, "strict": planner.BoundsStrict, "off": planner.BoundsOff}

// applySettings hands the settings in force to the layers below.
func (s *Session) applySettings() {
	v := s.settings.Values
	s.planner.User, s.planner.SLO, s.planner.Latest = s.currentRole(), v.SLO, v.ReadLatest
	s.planner.CommitMode = v.CommitMode
	s.planner.SessionUser = v.User
	s.planner.SearchPath, s.planner.ReadOnly, s.planner.Bounds = v.SearchPath, s.readOnly, bounds[v.Bounds]
	s.env.Zone, s.env.DayFirst, s.env.IntervalStyle = v.Zone, v.DayFirst, v.IntervalStyle
	s.env.RoundFloats, s.env.ExtraFloatDigits = v.ExtraFloatDigits < 1, v.ExtraFloatDigits
}

func (s *Session) set(stmt *ast.Set) (tag string, err error) {
	if tag = "SET"; stmt.Reset {
		tag = "RESET"
	}
	if stmt.Local && !s.inBlock() {
		s.warn(errNoBlock("SET LOCAL"))
	}
	if stmt.Name == "" {
		s.settings.ResetAll(userSetting, roleSetting, superuserSetting)
		return tag, nil
	}
	value := s.initialSetting(stmt.Name)
	if stmt.Values != nil {
		if value, err = settings.Join(stmt.Name, stmt.Values); err != nil {
			return "", err
		}
	}
	return tag, s.assign(stmt.Name, value, stmt.Local)
}

func (s *Session) initialSetting(name string) string {
	switch name {
	case isolationSetting, readOnlySetting, deferrableSetting:
		name = "default_" + name
	}
	return s.settings.Initial(name)
}

// assign gives a value to the setting with the lower-case name.
func (s *Session) assign(name, value string, local bool) (err error) {
	var m ast.Modes
	var on bool
	switch name {
	case isolationSetting:
		m.Isolation, err = settings.Isolation(name, value)
	case readOnlySetting:
		on, err = settings.Bool(name, value)
		m.ReadOnly = &on
	case deferrableSetting:
		on, err = settings.Bool(name, value)
		m.Deferrable = &on
	default:
		err = s.store(name, value, local)
	}
	if err != nil {
		return err
	}
	return s.setModes(m)
}

func (s *Session) setTransaction(stmt *ast.SetTransaction) error {
	m := stmt.Modes
	if !stmt.Session {
		if !s.inBlock() {
			s.warn(errNoBlock("SET TRANSACTION"))
		}
		return s.setModes(m)
	}
	var errs [3]error
	if m.Isolation != "" {
		errs[0] = s.assign("default_"+isolationSetting, string(m.Isolation), false)
	}
	if m.ReadOnly != nil {
		errs[1] = s.assign("default_"+readOnlySetting, settings.OnOff(*m.ReadOnly), false)
	}
	if m.Deferrable != nil {
		errs[2] = s.assign("default_"+deferrableSetting, settings.OnOff(*m.Deferrable), false)
	}
	return cmp.Or(errs[:]...)
}

// checkDefault gives the SET of an ALTER DATABASE or ROLE, which is a copy, one value that a session would accept.
func (s *Session) checkDefault(set *ast.Set) error {
	if set.Values == nil {
		return nil
	}
	value, err := settings.Join(set.Name, set.Values)
	if err != nil {
		return err
	}
	defer func(before settings.State) { s.settings = before }(s.settings)
	set.Values = []string{value}
	return s.store(set.Name, value, false)
}

// store gives a value to a setting that is not a mode of the transaction.
func (s *Session) store(name, value string, local bool) error {
	switch name = strings.ToLower(name); name {
	case userSetting, roleSetting:
		return s.become(name, value, local)
	}
	if err := s.shared.checkForCluster(name, value); err != nil {
		return err
	}
	return s.settings.Set(name, value, local)
}

// setting returns a setting's proper name and its value.
func (s *Session) setting(name string) (proper, value string, err error) {
	switch name = strings.ToLower(name); name {
	case isolationSetting:
		return name, string(s.isolation), nil
	case readOnlySetting:
		return name, settings.OnOff(s.readOnly), nil
	case deferrableSetting:
		return name, settings.OnOff(s.deferrable), nil
	case lastTxnSetting:
		return name, s.last.id, nil
	case lastStageSetting:
		return name, s.last.stage, nil
	}
	return s.settings.Show(name)
}

func (s *Session) allSettings() []settings.Entry {
	all := s.settings.All()
	for i, e := range all {
		_, all[i].Value, _ = s.setting(e.Name)
	}
	return all
}

// listSettings is the source of pg_settings.
func (s *Session) listSettings() []catalog.Setting {
	var list []catalog.Setting
	for _, e := range s.allSettings() {
		list = append(list, catalog.Setting{Name: e.Name, Value: e.Value, Default: s.initialSetting(e.Name), Description: e.Description})
	}
	return list
}

func (s *Session) showColumns(name string) []planner.Column {
	if name == "all" {
		return []planner.Column{{Name: "name", Type: types.Text}, {Name: "setting", Type: types.Text}, {Name: "description", Type: types.Text}}
	}
	proper, _, _ := s.setting(name) // an unknown name fails when it is shown
	return []planner.Column{{Name: cmp.Or(proper, name), Type: types.Text}}
}

func (s *Session) show(p *portal, name string) error {
	var list listRows
	if name == "all" {
		for _, e := range s.allSettings() {
			list = append(list, []types.Value{types.NewString(e.Name), types.NewString(e.Value), types.NewString(e.Description)})
		}
	} else {
		_, value, err := s.setting(name)
		if err != nil {
			return err
		}
		list = listRows{{types.NewString(value)}}
	}
	p.rows, p.tag = &list, "SHOW"
	return nil
}
