package generate

// View returns a statement that stores a random query as a view, and one that reads it.
func (g *Generator) View(name string) (create, read Statement) {
	q := g.Query()
	for len(q.Args) > 0 {
		q = g.Query()
	}
	return Statement{SQL: "CREATE VIEW " + name + " AS " + q.SQL}, Statement{SQL: "TABLE " + name}
}
