package parse

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// additions remembers what liftAdditions overwrote, by the offset at which the grammar will
// report the stand-in. The grammar thus still decides whether an addition is where it may be.
//
//	COMMUTATIVE [(greatest)]          CHECK(true)
//	SET or DROP COMMUTATIVE [(...)]   SET (c)
//	CARDINALITY LIMIT n (columns)     UNIQUE (columns)
type additions struct {
	commutative map[int32]ast.Commutativity
	limits      map[int32]int // the index of the token n
}

// liftAdditions overwrites the additions with plain PostgreSQL grammar.
func (c *converter) liftAdditions() {
	for i := range c.tokens {
		if i == 0 || c.kind(i-1) == semicolon {
			c.liftStatement(i)
		}
	}
}

// liftStatement does that for the statement that starts at the i-th token.
func (c *converter) liftStatement(i int) {
	switch {
	case c.kind(i) == pg.Token_CREATE:
		c.liftCreateTable(i + 1)
	case c.kind(i) == pg.Token_ALTER && c.kind(i+1) == pg.Token_TABLE:
		c.liftList(c.skipName(c.skip(c.skip(i+2, pg.Token_IF_P, pg.Token_EXISTS), pg.Token_ONLY)), c.liftCommand)
	}
}

func (c *converter) liftCreateTable(i int) {
	i = c.skip(c.skip(c.skip(i, pg.Token_TEMP), pg.Token_TEMPORARY), pg.Token_UNLOGGED)
	if c.kind(i) != pg.Token_TABLE {
		return
	}
	if i = c.skipName(c.skip(i+1, pg.Token_IF_P, pg.Token_NOT, pg.Token_EXISTS)); c.kind(i) == openParen {
		c.liftList(i+1, c.liftElement)
	}
}

// skip steps over the given tokens if they all come next.
func (s *source) skip(i int, kinds ...pg.Token) int {
	for j, kind := range kinds {
		if s.kind(i+j) != kind {
			return i
		}
	}
	return i + len(kinds)
}

func (s *source) skipName(i int) int {
	for i++; s.kind(i) == dot; {
		i += 2
	}
	return s.skip(i, star)
}

// next returns the index of the token after the i-th, or after the brackets that it opens.
func (s *source) next(i int) int {
	for depth := 0; i < len(s.tokens) && s.kind(i) != semicolon; {
		switch s.kind(i) {
		case openParen, openBracket:
			depth++
		case closeParen, closeBracket:
			depth--
		}
		if i++; depth <= 0 {
			break
		}
	}
	return i
}

// liftList calls lift with the tokens [start, end) of each item of the list that starts at i.
func (c *converter) liftList(i int, lift func(start, end int)) {
	for start := i; ; {
		switch c.kind(i) {
		case comma:
			lift(start, i)
			i++
			start = i
		case closeParen, semicolon, 0:
			lift(start, i)
			return
		default:
			i = c.next(i)
		}
	}
}

// liftCommand handles one command of ALTER TABLE.
func (c *converter) liftCommand(i, end int) {
	switch c.kind(i) {
	case pg.Token_ADD_P:
		c.liftElement(c.skip(c.skip(i+1, pg.Token_COLUMN), pg.Token_IF_P, pg.Token_NOT, pg.Token_EXISTS), end)
	case pg.Token_ALTER:
		verb := c.skip(i+1, pg.Token_COLUMN) + 1
		if verb+1 >= end || !c.isWord(verb+1, "commutative") {
			return
		}
		kind, last := c.commutativity(verb + 1)
		switch c.kind(verb) {
		case pg.Token_SET:
		case pg.Token_DROP:
			kind, last = ast.NotCommutative, verb+1
		default:
			return
		}
		c.overwrite(verb, verb, "SET")
		c.overwrite(verb+1, last, "(c)")
		c.markCommutative(c.tokens[verb+1].start+int32(len("(")), kind)
	}
}

// liftElement handles the definition of one column or table constraint.
func (c *converter) liftElement(start, end int) {
	i := start
	if c.kind(i) == pg.Token_CONSTRAINT {
		i += 2
	}
	if i+2 < end && c.isWord(i, "cardinality") && c.kind(i+1) == pg.Token_LIMIT {
		if c.limits == nil {
			c.limits = map[int32]int{}
		}
		c.limits[c.tokens[start].start] = i + 2
		if n := c.kind(i + 2); n == pg.Token_ICONST || n == pg.Token_FCONST {
			c.overwrite(i, i+2, "UNIQUE")
		} else {
			c.overwrite(i, i+1, "UNIQUE") // the grammar then points at what should be the number
		}
		return
	}
	for i = c.next(start + 1); i < end; i = c.next(i) {
		if c.isWord(i, "commutative") && !c.nameExpected(i) {
			kind, last := c.commutativity(i)
			c.overwrite(i, last, "CHECK(true)")
			c.markCommutative(c.tokens[i].start+int32(len("CHECK(")), kind)
		}
	}
}

// nameExpected reports whether the i-th token of a column definition has to be a name.
func (s *source) nameExpected(i int) bool {
	switch s.kind(i - 1) {
	case dot, pg.Token_TYPECAST, pg.Token_DEFAULT, pg.Token_REFERENCES, pg.Token_COLLATE,
		pg.Token_CONSTRAINT, pg.Token_INDEX, pg.Token_TABLESPACE:
		return s.kind(i-2) != pg.Token_SET // ON DELETE SET DEFAULT takes nothing more
	}
	return s.kind(i+1) == dot
}

// commutativity reads the clause whose first word is the i-th token, and returns its last token.
func (s *source) commutativity(i int) (ast.Commutativity, int) {
	if end := s.skip(i+1, openParen, pg.Token_GREATEST, closeParen); end > i+1 {
		return ast.CommutativeGreatest, end - 1
	}
	return ast.CommutativeSum, i
}

func (a *additions) markCommutative(offset int32, kind ast.Commutativity) {
	if a.commutative == nil {
		a.commutative = map[int32]ast.Commutativity{}
	}
	a.commutative[offset] = kind
}

// cardinalityLimit turns the stand-in k into the limit whose number is the i-th token.
func (c *converter) cardinalityLimit(k *ast.Constraint, i int) {
	limit, err := strconv.ParseInt(c.spelling(i), 10, 64)
	if err != nil || limit < 1 {
		c.fail(c.tokens[min(i, len(c.tokens)-1)].start, sqlerr.InvalidParameterValue, "a cardinality limit must be a whole number, at least 1")
	}
	if k.Deferrable || k.Include != nil || k.Options != nil || k.NullsNotDistinct || k.UsingIndex != "" {
		c.fail(c.tokens[i].start, sqlerr.SyntaxError, "CARDINALITY LIMIT takes only a number and a list of columns")
	}
	k.Kind, k.Limit = ast.CardinalityLimit, limit
}

// columnOption converts SET or RESET (commutative = ...), and the stand-in for the other spelling.
func (c *converter) columnOption(d *pg.DefElem, reset bool) ast.Commutativity {
	if kind, ok := c.commutative[d.Location]; ok {
		return kind
	}
	o := c.option(d)
	if o.Name != "commutative" {
		c.refuse(d.Location, `the column option "%s"`, o.Name)
	}
	if reset {
		return ast.NotCommutative
	}
	switch strings.ToLower(o.Value) {
	case "", "true", "on", "yes", "1":
		return ast.CommutativeSum
	case "greatest":
		return ast.CommutativeGreatest
	case "false", "off", "no", "0":
	default:
		c.fail(d.Location, sqlerr.InvalidParameterValue, `commutative must be true, false or greatest, not "%s"`, o.Value)
	}
	return ast.NotCommutative
}

// tableOptions converts a table's WITH or SET list, and takes cardinality_limits out of it.
func (c *converter) tableOptions(list []*pg.Node) (options []ast.Option, limits *ast.SetCardinalityLimits) {
	for _, n := range list {
		d := n.GetDefElem()
		switch o := c.option(d); {
		case o.Name != "cardinality_limits":
			options = append(options, o)
		case limits != nil:
			c.fail(d.Location, sqlerr.InvalidParameterValue, `parameter "%s" specified more than once`, o.Name)
		default:
			limits = &ast.SetCardinalityLimits{}
			var ok bool
			if limits.Limits, ok = limitsOption(o); !ok {
				c.fail(d.Location, sqlerr.InvalidParameterValue,
					`invalid cardinality_limits "%s": expected "name number (columns); ..."`, o.Value)
			}
		}
	}
	return options, limits
}

// limitsOption reads 'name n (columns); ...' by spelling each entry the other way. The name may
// be left out.
func limitsOption(o ast.Option) (limits []*ast.Constraint, ok bool) {
	s := source{text: o.Value + "\n;"}
	if s.scan() != nil {
		return nil, false
	}
	first := 0
	for i, t := range s.tokens {
		if t.kind != semicolon {
			continue
		}
		if first < i {
			prefix := "ALTER TABLE t ADD "
			if s.kind(first) != pg.Token_ICONST {
				prefix += "CONSTRAINT " + s.spelling(first)
				first++
			}
			stmt, err := one(prefix+" CARDINALITY LIMIT ", s.text[s.tokens[first].start:t.start])
			if err != nil || len(stmt.(*ast.AlterTable).Commands) != 1 {
				return nil, false
			}
			add, ok := stmt.(*ast.AlterTable).Commands[0].(*ast.AddConstraint)
			if !ok || add.Constraint.Kind != ast.CardinalityLimit {
				return nil, false
			}
			add.Constraint.Pos = o.Pos
			limits = append(limits, add.Constraint)
		}
		first = i + 1
	}
	return limits, true
}
