package catalog

import "mdcc/sql/types"

// A UserType is an enum or a domain.
type UserType struct {
	Object
	ArrayOID OID     `json:"array"`
	Labels   []Label `json:"labels,omitempty"` // an enum's, in order
	Domain   *Domain `json:"domain,omitempty"` // nil for an enum

	Type *types.Type `json:"-"`
}

// A Label is one value of an enum. Rows and keys hold its Order, which never changes.
type Label struct {
	OID   OID     `json:"oid"`
	Name  string  `json:"name"`
	Order float64 `json:"order"`
}

// A Domain is a type with constraints. Its checks call the value VALUE.
type Domain struct {
	Base    TypeRef  `json:"base"`
	NotNull bool     `json:"not_null,omitempty"`
	Default *Expr    `json:"default,omitempty"`
	Checks  []*Check `json:"checks,omitempty"`
}

// Noun implements Descriptor.
func (*UserType) Noun() string { return "type" }

// Address implements Descriptor.
func (u *UserType) Address() Address { return u.address(TypeKind) }

// Applicable implements Descriptor.
func (*UserType) Applicable() (all, public Privileges) { return Usage, Usage }

// Constraints implements Descriptor.
func (u *UserType) Constraints() (all []ConstraintInfo) {
	if u.Domain == nil {
		return nil
	}
	for _, c := range u.Domain.Checks {
		all = append(all, ConstraintInfo{Constraint: c.Constraint, Domain: u, Check: c})
	}
	return all
}

func (u *UserType) record() stored { return stored{Type: u} }
func (u *UserType) names() []name  { return []name{{typeClass, u.Parent, u.Name}} }

func (u *UserType) uses() []OID {
	if u.Domain == nil {
		return nil
	}
	return append(usedBy(u.definitions()), u.Domain.Base.OID)
}

func (u *UserType) definitions() (all []*Expr) {
	if u.Domain == nil {
		return nil
	}
	if u.Domain.Default != nil {
		all = append(all, u.Domain.Default)
	}
	for _, check := range u.Domain.Checks {
		all = append(all, check.Expr)
	}
	return all
}

func (u *UserType) link(c *Catalog) error {
	if u.Domain == nil {
		labels := make([]types.Label, len(u.Labels))
		for i, l := range u.Labels {
			labels[i] = types.Label{Name: l.Name, Order: l.Order}
		}
		u.Type = types.NewEnum(u.OID, u.ArrayOID, u.Name, labels)
		return nil
	}
	base, err := c.resolve(u.Domain.Base)
	if err != nil {
		return err
	}
	u.Type = types.NewDomain(u.OID, u.ArrayOID, u.Name, base)
	u.Domain.Default.link(nil, u.Type)
	value := ValueTable(base)
	for _, check := range u.Domain.Checks {
		check.Expr.linkBinding(value, types.Bool)
	}
	return nil
}

func (u *UserType) parts() parts { return parts{userType: u} }

func (u *UserType) addDependencies(g *dependencies) {
	if u.Domain == nil {
		return
	}
	self := u.Address()
	g.uses(self, u.Domain.Base.OID)
	g.expr(self, u.Domain.Default)
	for _, c := range u.Domain.Checks {
		g.add(self.Part(ConstraintKind, c.OID), self, Auto)
		g.expr(self.Part(ConstraintKind, c.OID), c.Expr)
	}
}

// ValueTable returns what the checks of a domain over base read: one column, named value.
func ValueTable(base *types.Type) *Table {
	return &Table{Columns: []*Column{{ID: 1, Name: "value", TypeRef: RefOf(base), Type: base}}}
}
