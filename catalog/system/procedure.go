package system

import (
	"cmp"
	_ "embed"
	"slices"
	"strings"
	"sync"

	"mdcc/catalog"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A procedure is a function or an operator with its OID.
type procedure struct {
	oid catalog.OID
	*builtin.Func
}

func (p procedure) result() *types.Type { return cmp.Or(p.Result, types.Record) }

//go:embed procedures.txt
var proceduresText string

// procedureOIDs has those of procedures.txt, by signature.
var procedureOIDs = sync.OnceValue(func() map[string]catalog.OID {
	oids := map[string]catalog.OID{}
	for line := range strings.Lines(proceduresText) {
		if words := strings.Fields(line); words[0] != "#" {
			oids[words[1]] = number(words[0])
		}
	}
	return oids
})

// Casts, and functions that procedures.txt lacks, are numbered in order from these. Their OIDs may differ between releases.
const (
	firstUnlistedOID = 9700
	firstCastOID     = 10100
)

// signature tells a function or an operator from all others, as in abs(int4).
func signature(f *builtin.Func) string {
	names := make([]string, len(f.Args))
	for i, t := range f.Args {
		names[i] = t.Name
	}
	return f.Name + "(" + strings.Join(names, ",") + ")"
}

func (p procedure) isOperator() bool {
	return p.Name[0] != '_' && (p.Name[0] < 'a' || p.Name[0] > 'z')
}

// registered returns a session's functions and operators, by name.
func registered(s *catalog.Scope) (all []procedure) {
	unlisted := catalog.OID(firstUnlistedOID)
	for _, f := range s.Functions.All() {
		oid, listed := procedureOIDs()[signature(f)]
		if !listed {
			oid = unlisted
			unlisted++
		}
		all = append(all, procedure{oid, f})
	}
	return all
}

// ioProcedures are the functions that pg_type names, in OID order. They cannot be called.
var ioProcedures = sync.OnceValue(func() (all []procedure) {
	for _, l := range layouts() {
		all = append(all, l.io[:]...)
	}
	all = slices.DeleteFunc(all, func(p procedure) bool { return p.oid == 0 })
	slices.SortFunc(all, func(a, b procedure) int { return cmp.Compare(a.oid, b.oid) })
	return all
})

// procedures returns the rows of pg_proc.
func procedures(s *catalog.Scope) []procedure {
	return slices.Concat(ioProcedures(), slices.DeleteFunc(registered(s), procedure.isOperator))
}

func procedureByOID(s *catalog.Scope, id catalog.OID) (procedure, bool) {
	hasID := func(p procedure) bool { return p.oid == id }
	all := ioProcedures() // clients ask for these once for each type
	if !slices.ContainsFunc(all, hasID) {
		all = procedures(s)
	}
	if i := slices.IndexFunc(all, hasID); i >= 0 {
		return all[i], true
	}
	return procedure{}, false
}

func procedureNamed(s *catalog.Scope, name string) (catalog.OID, error) {
	switch found := slices.DeleteFunc(procedures(s), func(p procedure) bool { return p.Name != name }); len(found) {
	case 0:
		return 0, sqlerr.New(sqlerr.UndefinedFunction, "function %q does not exist", name)
	case 1:
		return found[0].oid, nil
	}
	return 0, sqlerr.New(sqlerr.AmbiguousFunction, "more than one function named %q", name)
}

const internalLanguage = 12

func pgProc(o *output) {
	for _, p := range procedures(o.Scope) {
		var argTypes []catalog.OID
		for _, t := range p.Args {
			argTypes = append(argTypes, t.OID)
		}
		o.add(fields{
			"oid": p.oid, "proname": p.Name, "pronamespace": catalog.SystemSchemaOID, "proowner": catalog.SuperuserOID,
			"prolang": internalLanguage, "procost": 1.0, "prokind": pick(p.NewAccumulator != nil, "a", "f"), "proisstrict": !p.CalledOnNull,
			"proretset": p.Rows != nil, "provolatile": "isv"[p.Volatility : p.Volatility+1], "proparallel": "s", "pronargs": len(p.Args),
			"pronargdefaults": len(p.Defaults), "prorettype": p.result().OID, "proargtypes": argTypes, "proargnames": p.ArgNames, "prosrc": p.Name,
		})
	}
}

func pgOperator(o *output) {
	for _, f := range registered(o.Scope) {
		if !f.isOperator() {
			continue
		}
		binary := len(f.Args) == 2
		o.add(fields{
			"oid": f.oid, "oprname": f.Name, "oprnamespace": catalog.SystemSchemaOID, "oprowner": catalog.SuperuserOID,
			"oprkind": pick(binary, "b", "l"), "oprleft": when(binary, f.Args[0].OID), "oprright": f.Args[len(f.Args)-1].OID,
			"oprresult": f.result().OID,
		})
	}
}

// pgCast leaves out, as PostgreSQL does, the casts that any type has to and from text, and those between arrays.
func pgCast(o *output) {
	scalars := slices.DeleteFunc(types.All(), func(t *types.Type) bool { return t.Elem != nil || t.IsPseudo() })
	for _, from := range scalars {
		for _, to := range scalars {
			context := "e"
			switch {
			case from.Is(to) || !builtin.CanCast(from, to, builtin.Explicit):
				continue
			case builtin.CanCast(from, to, builtin.Implicit):
				context = "i"
			case from.Category == types.CategoryString || to.Category == types.CategoryString:
				continue
			case builtin.CanCast(from, to, builtin.Assignment):
				context = "a"
			}
			o.add(fields{"oid": firstCastOID + len(o.rows), "castsource": from.OID, "casttarget": to.OID, "castcontext": context, "castmethod": "f"})
		}
	}
}
