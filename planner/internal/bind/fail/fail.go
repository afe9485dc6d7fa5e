// Package fail is how the parts of the binder report an error.
//
// Binding is one deep recursion that stops at its first error, so the parts do not return errors. They panic
// through this package, and each exported method of package bind recovers.
package fail

import "mdcc/sql/sqlerr"

type failure struct{ error }

// At fails with an error at a position in the statement's text, or at none if pos is 0.
func At(pos int, code sqlerr.Code, format string, args ...any) {
	panic(failure{sqlerr.New(code, format, args...).At(pos)})
}

// Unsupported fails with 0A000, for something that PostgreSQL has and this database has not.
func Unsupported(pos int, format string, args ...any) { On(pos, sqlerr.Unsupported(format, args...)) }

// On fails with err, unless it is nil.
func On(pos int, err error) {
	if err != nil {
		panic(failure{sqlerr.At(err, pos)})
	}
}

// Recover must be deferred. It turns a failure into *err, and lets any other panic go on.
func Recover(err *error) {
	switch r := recover().(type) {
	case nil:
	case failure:
		*err = r.error
	default:
		panic(r)
	}
}
