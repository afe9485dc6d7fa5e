package catalog

// A Constraint is what checks, foreign keys and cardinality limits have in common.
type Constraint struct {
	OID  OID    `json:"oid"`
	Name string `json:"name"`
	// NotValid means that rows older than the constraint may break it.
	NotValid bool   `json:"not_valid,omitempty"`
	Comment  string `json:"comment,omitempty"`
}

// A Check is a CHECK constraint.
type Check struct {
	Constraint
	Expr *Expr `json:"expr"`
}

// An Action is what a foreign key does when its parent goes, in the letters of pg_constraint.confdeltype.
type Action string

// The actions.
const (
	NoAction   Action = "a"
	Restrict   Action = "r"
	Cascade    Action = "c"
	SetNull    Action = "n"
	SetDefault Action = "d"
)

// A ForeignKey requires a row's Columns to equal the ParentColumns of a row of Parent.
type ForeignKey struct {
	Constraint
	Columns       []ColumnID `json:"columns"`
	Parent        OID        `json:"parent"`
	ParentColumns []ColumnID `json:"parent_columns"`
	// ParentIndex is the parent's unique index on ParentColumns, perhaps in another order.
	ParentIndex OID    `json:"parent_index"`
	OnDelete    Action `json:"on_delete"`
	OnUpdate    Action `json:"on_update"`
	// SetColumns, if any, are the only ones that ON DELETE SET NULL or SET DEFAULT assigns.
	SetColumns []ColumnID `json:"set_columns,omitempty"`
	MatchFull  bool       `json:"match_full,omitempty"`
	Deferrable bool       `json:"deferrable,omitempty"`
	Deferred   bool       `json:"deferred,omitempty"` // initially

	Table *Table `json:"-"`
}

// A Limit is a CARDINALITY LIMIT: at most Rows rows agree on Columns. Rows with a NULL there are not counted.
type Limit struct {
	Constraint
	Rows    int64      `json:"rows"`
	Columns []ColumnID `json:"columns"`
	Prefix  Prefix     `json:"prefix"`

	Ordinals []int `json:"-"` // of Columns
}

// Header returns the part that checks, foreign keys and limits all have.
func (c *Constraint) Header() *Constraint { return c }

// Named returns the constraint of a list that has a name, or nil.
func Named[T interface{ Header() *Constraint }](list []T, name string) (found T) {
	for _, c := range list {
		if c.Header().Name == name {
			return c
		}
	}
	return found
}

// KeyConstraint returns the index of the PRIMARY KEY or UNIQUE constraint with a name, or nil.
func (t *Table) KeyConstraint(name string) *Index {
	for _, ix := range t.Indexes {
		if ix.Constraint != 0 && ix.Name == name {
			return ix
		}
	}
	return nil
}

// HasConstraint reports whether the table has a constraint of any kind with a name.
func (t *Table) HasConstraint(name string) bool {
	return t.KeyConstraint(name) != nil || Named(t.Checks, name) != nil ||
		Named(t.ForeignKeys, name) != nil || Named(t.Limits, name) != nil
}
