package variables

import (
	"cmp"
	"strconv"

	"mdcc/catalog"
	"mdcc/planner/engine/internal/roles"
	"mdcc/planner/engine/internal/settings"
	"mdcc/sql/sqlerr"
)

// The settings that say who the session is. RESET ALL leaves them alone.
const (
	userSetting      = "session_authorization"
	roleSetting      = "role"
	superuserSetting = "is_superuser"
)

// LogIn sets the variables that the server gives a new session.
func (v *Variables) LogIn(superuser bool, maxConnections int) {
	v.c.Settings.Record(userSetting, v.c.Login, false)
	v.c.Settings.Record(superuserSetting, settings.OnOff(superuser), false)
	v.c.Settings.Record("max_connections", strconv.Itoa(maxConnections), false)
}

// Role returns the role whose privileges the running statement has.
func (v *Variables) Role() string {
	switch s := v.c.Settings; {
	case v.actingRole != "":
		return v.actingRole
	case s.Role == settings.NoRole:
		return s.User
	default:
		return s.Role
	}
}

// ActAs gives the statements that follow a role's privileges, until restore is called. No name means no change.
// The caller answers for the right to do so.
func (v *Variables) ActAs(role string) (restore func()) {
	before := v.actingRole
	v.actingRole = cmp.Or(role, before)
	v.Apply()
	return func() {
		v.actingRole = before
		v.Apply()
	}
}

// become runs SET ROLE or SET SESSION AUTHORIZATION.
func (v *Variables) become(setting, name string, local bool) error {
	if v.actingRole != "" {
		return sqlerr.New(sqlerr.InsufficientPrivilege, `cannot set parameter "%s" within security-definer function`, setting)
	}
	c, err := v.c.Work.Catalog()
	if err != nil {
		return err
	}
	if setting == userSetting || name != settings.NoRole {
		if err := v.mayBecome(c, setting, name); err != nil {
			return err
		}
	}
	s := v.c.Settings
	s.Record(setting, name, local)
	if setting == userSetting {
		s.Record(roleSetting, settings.NoRole, local)
	}
	s.Record(superuserSetting, settings.OnOff(roles.IsSuperuser(c, v.Role())), local)
	return nil
}

func (v *Variables) mayBecome(c *catalog.Catalog, setting, name string) error {
	switch {
	case c.Role(name) == nil:
		return sqlerr.New(sqlerr.InvalidParameterValue, `role "%s" does not exist`, name)
	case setting == userSetting && name != v.c.Login && !roles.IsSuperuser(c, v.c.Login):
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to set session authorization")
	case setting == roleSetting && !roles.ActsAs(c, v.c.Settings.User, name):
		return sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied to set role "%s"`, name)
	}
	return nil
}
