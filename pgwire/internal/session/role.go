package session

import (
	"fmt"

	"mdcc/catalog"
	"mdcc/pgwire/internal/password"
	"mdcc/pgwire/internal/settings"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// The settings that say who the session is. RESET ALL leaves them alone.
const (
	userSetting      = "session_authorization"
	roleSetting      = "role"
	superuserSetting = "is_superuser"
)

// currentRole returns the role whose privileges the session has.
func (s *Session) currentRole() string {
	if s.settings.Role == settings.NoRole {
		return s.settings.User
	}
	return s.settings.Role
}

// catalog returns the latest schema, with the transaction's own changes.
func (s *Session) catalog() (*catalog.Catalog, error) {
	if s.wrote && s.tx != nil {
		return s.planner.Catalog(s.tx)
	}
	return s.shared.planner.Catalog()
}

// become runs SET ROLE or SET SESSION AUTHORIZATION.
func (s *Session) become(setting, name string, local bool) error {
	c, err := s.catalog()
	if err != nil {
		return err
	}
	if setting == userSetting || name != settings.NoRole {
		if err := s.mayBecome(c, setting, name); err != nil {
			return err
		}
	}
	s.settings.Record(setting, name, local)
	if setting == userSetting {
		s.settings.Record(roleSetting, settings.NoRole, local)
	}
	s.settings.Record(superuserSetting, settings.OnOff(isSuperuser(c, s.currentRole())), local)
	return nil
}

func (s *Session) mayBecome(c *catalog.Catalog, setting, name string) error {
	switch role := c.Role(name); {
	case role == nil:
		return sqlerr.New(sqlerr.InvalidParameterValue, `role "%s" does not exist`, name)
	case setting == userSetting && name != s.login && !isSuperuser(c, s.login):
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to set session authorization")
	case setting == roleSetting && !actsAs(c, s.settings.User, name):
		return sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied to set role "%s"`, name)
	}
	return nil
}

func isSuperuser(c *catalog.Catalog, name string) bool {
	role := c.Role(name)
	return role != nil && role.Superuser
}

// actsAs reports whether a user may do what another may.
func actsAs(c *catalog.Catalog, user, other string) bool {
	u, o := c.Role(user), c.Role(other)
	return u != nil && o != nil && c.IsMember(u, o)
}

// signal cancels the statement of another session on this node, or ends that session.
func signal(terminate bool) func(*Session, []types.Value) (types.Value, error) {
	return func(s *Session, args []types.Value) (types.Value, error) {
		// A signal cannot be taken back, so a replay does not send it again.
		sent, err := s.env.Source.Generate(fmt.Sprint("signal ", terminate, args[0].Int()), func() (types.Value, error) {
			return s.signal(uint32(args[0].Int()), terminate)
		})
		if err == nil && !sent.Bool() {
			s.warn(sqlerr.New(sqlerr.GenericWarning, "PID %d is not a session of this node", args[0].Int()))
		}
		return sent, err
	}
}

func (s *Session) signal(processID uint32, terminate bool) (types.Value, error) {
	other := s.shared.session(processID)
	if other == nil {
		return types.NewBool(false), nil
	}
	c, err := s.catalog()
	if err != nil {
		return types.Null, err
	}
	me := s.currentRole()
	permitted := actsAs(c, me, other.login) || actsAs(c, me, "pg_signal_backend")
	if !permitted || isSuperuser(c, other.login) && !isSuperuser(c, me) {
		return types.Null, sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to signal another role's session")
	}
	if terminate {
		other.terminate(ErrShutdown)
	} else {
		other.cancelMessage()
	}
	return types.NewBool(true), nil
}

// hidePassword replaces the password of o, which is a copy, by its verifier.
func hidePassword(o *ast.RoleOptions) error {
	if o.Password == nil {
		return nil
	}
	verifier, err := password.Verifier(*o.Password)
	o.Password = &verifier
	return err
}

func hasPassword(stmt ast.Stmt) bool {
	switch stmt := stmt.(type) {
	case *ast.CreateRole:
		return stmt.Options.Password != nil
	case *ast.AlterRole:
		return stmt.Options.Password != nil
	}
	return false
}
