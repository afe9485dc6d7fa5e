package ast

// Do is DO. Its body is parsed when it runs, since the language says how. An empty Language means PL/pgSQL.
type Do struct{ Language, Body string }

func (*Do) stmt() {}
