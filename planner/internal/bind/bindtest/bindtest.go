// Package bindtest helps the tests of the binder's parts.
package bindtest

import (
	"mdcc/planner/internal/bind/fail"
	"mdcc/sql/sqlerr"
)

// Failure calls a part of the binder, and returns the code with which it fails, or "" if it does not.
func Failure(call func()) sqlerr.Code {
	err := func() (err error) {
		defer fail.Recover(&err)
		call()
		return nil
	}()
	if err == nil {
		return ""
	}
	return sqlerr.From(err).Code
}
