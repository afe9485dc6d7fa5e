package ast

// Do is DO. Its body is parsed when it runs, since the language says how.
type Do struct{ Language, Body string }

func (*Do) stmt() {}

// PLpgSQL is the name of the language that DO has unless it names another.
const PLpgSQL = "plpgsql"

// A Step is a statement of PL/pgSQL. Lines count from 1, at the start of the body.
type Step interface{ step() }

// The steps.
type (
	// Block is BEGIN ... END. Its label is not kept, since no step here can refer to one.
	Block struct{ Body []Step }
	// RunSQL is a statement of SQL, or with Perform, a query whose rows are dropped.
	RunSQL struct {
		Line int
		Stmt Stmt
		// Text is what the positions in Stmt refer to. It has SELECT in place of PERFORM.
		Text    string
		Perform bool
	}
	// EndTransaction is COMMIT or ROLLBACK, as Command says.
	EndTransaction struct {
		Line    int
		Command string
	}
)

func (*Block) step()          {}
func (*RunSQL) step()         {}
func (*EndTransaction) step() {}
