// Package generate makes random schemas, statements and calls whose answers SQL fixes, so that two
// databases can be compared on them. A seed always gives the same text.
//
// Values come from small sets, so that keys collide and joins match. No expression of a query can
// fail, since which rows it meets depends on the plan, and a LIMIT always has a total order.
package generate

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
)

// Statement is a statement and how to compare its answers.
type Statement struct {
	SQL  string
	Args []string // the text of each parameter, or NULL
	// Ordered is set if the order of the rows is fixed.
	Ordered bool
	// Addition is set if the statement is for this database alone, and changes no answer.
	Addition bool
}

// Generator makes one schema and statements for it.
type Generator struct {
	random  *rand.Rand
	tables  []*table
	args    []string
	aliases int
}

// New returns the generator of a seed.
func New(seed uint64) *Generator { return &Generator{random: rand.New(rand.NewPCG(seed, 0))} }

func (g *Generator) oneIn(n int) bool { return g.random.IntN(n) == 0 }

func (g *Generator) between(least, most int) int { return least + g.random.IntN(most-least+1) }

func pick[T any](g *Generator, options ...T) T { return options[g.random.IntN(len(options))] }

// some returns from one to most of the options, in any order.
func some[T any](g *Generator, most int, options []T) (chosen []T) {
	for _, i := range g.random.Perm(len(options))[:g.between(1, min(most, len(options)))] {
		chosen = append(chosen, options[i])
	}
	return chosen
}

func join[T any](items []T, separator string, text func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return strings.Join(texts, separator)
}

func repeat(n int, text func() string) string {
	return join(make([]struct{}, n), ", ", func(struct{}) string { return text() })
}

// choose calls one of the ways to make some text.
func (g *Generator) choose(ways ...func() string) string { return pick(g, ways...)() }

// sometimes returns the text one time in n.
func (g *Generator) sometimes(n int, text func() string) string {
	if g.oneIn(n) {
		return text()
	}
	return ""
}

// parameter returns a value as a parameter or as a literal.
func (g *Generator) parameter(text string) string {
	switch {
	case g.oneIn(3):
		g.args = append(g.args, text)
		return "$" + strconv.Itoa(len(g.args))
	case text == "NULL":
		return text
	}
	return quote(text)
}

func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

func (g *Generator) finish(sql string, ordered bool) Statement {
	s := Statement{SQL: sql, Args: g.args, Ordered: ordered}
	g.args, g.aliases = nil, 0
	return s
}

func (g *Generator) alias() string {
	g.aliases++
	return fmt.Sprint("r", g.aliases)
}
