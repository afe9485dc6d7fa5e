package parse

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
)

// additions remembers what lift overwrote, by the offset at which the grammar will
// report the stand-in. The grammar thus still decides whether an addition is where it may be.
//
//	COMMUTATIVE [(greatest)]          CHECK(true)
//	SET or DROP COMMUTATIVE [(...)]   SET (c)
//	CARDINALITY LIMIT n (columns)     UNIQUE (columns)
type additions struct {
	source      *source
	commutative map[int32]ast.Commutativity
	limits      map[int32]int // the index of the token n
}

// lift overwrites the additions with plain PostgreSQL grammar.
func (a *additions) lift() {
	for i := range a.source.tokens {
		if i == 0 || a.source.kind(i-1) == semicolon {
			a.liftStatement(i)
		}
	}
}

// liftStatement does that for the statement that starts at the i-th token.
func (a *additions) liftStatement(i int) {
	switch {
	case a.source.kind(i) == pg.Token_CREATE:
		a.liftCreateTable(i + 1)
	case a.source.kind(i) == pg.Token_ALTER && a.source.kind(i+1) == pg.Token_TABLE:
		a.liftList(a.source.skipName(a.source.skip(a.source.skip(i+2, pg.Token_IF_P, pg.Token_EXISTS), pg.Token_ONLY)), a.liftCommand)
	}
}

func (a *additions) liftCreateTable(i int) {
	i = a.source.skip(a.source.skip(a.source.skip(i, pg.Token_TEMP), pg.Token_TEMPORARY), pg.Token_UNLOGGED)
	if a.source.kind(i) != pg.Token_TABLE {
		return
	}
	i = a.source.skipName(a.source.skip(i+1, pg.Token_IF_P, pg.Token_NOT, pg.Token_EXISTS))
	if a.source.kind(i) == openParen {
		a.liftList(i+1, a.liftElement)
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
		i++
		if depth <= 0 {
			break
		}
	}
	return i
}

// liftList calls lift with the tokens [start, end) of each item of the list that starts at i.
func (a *additions) liftList(i int, lift func(start, end int)) {
	for start := i; ; {
		switch a.source.kind(i) {
		case comma:
			lift(start, i)
			i++
			start = i
		case closeParen, semicolon, 0:
			lift(start, i)
			return
		default:
			i = a.source.next(i)
		}
	}
}

// liftCommand handles one command of ALTER TABLE.
func (a *additions) liftCommand(i, end int) {
	switch a.source.kind(i) {
	case pg.Token_ADD_P:
		a.liftElement(a.source.skip(a.source.skip(i+1, pg.Token_COLUMN), pg.Token_IF_P, pg.Token_NOT, pg.Token_EXISTS), end)
	case pg.Token_ALTER:
		verb := a.source.skip(i+1, pg.Token_COLUMN) + 1
		if verb+1 >= end || !a.source.isWord(verb+1, "commutative") {
			return
		}
		kind, last := a.source.commutativity(verb + 1)
		switch a.source.kind(verb) {
		case pg.Token_SET:
		case pg.Token_DROP:
			kind, last = ast.NotCommutative, verb+1
		default:
			return
		}
		a.source.overwrite(verb, verb, "SET")
		a.source.overwrite(verb+1, last, "(c)")
		a.markCommutative(a.source.tokens[verb+1].start+int32(len("(")), kind)
	}
}

// liftElement handles the definition of one column or table constraint.
func (a *additions) liftElement(start, end int) {
	i := start
	if a.source.kind(i) == pg.Token_CONSTRAINT {
		i += 2
	}
	if i+2 < end && a.source.isWord(i, "cardinality") && a.source.kind(i+1) == pg.Token_LIMIT {
		if a.limits == nil {
			a.limits = map[int32]int{}
		}
		a.limits[a.source.tokens[start].start] = i + 2
		if n := a.source.kind(i + 2); n == pg.Token_ICONST || n == pg.Token_FCONST {
			a.source.overwrite(i, i+2, "UNIQUE")
		} else {
			a.source.overwrite(i, i+1, "UNIQUE") // the grammar then points at what should be the number
		}
		return
	}
	for i = a.source.next(start + 1); i < end; i = a.source.next(i) {
		if a.source.isWord(i, "commutative") && !a.source.nameExpected(i) {
			kind, last := a.source.commutativity(i)
			a.source.overwrite(i, last, "CHECK(true)")
			a.markCommutative(a.source.tokens[i].start+int32(len("CHECK(")), kind)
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
