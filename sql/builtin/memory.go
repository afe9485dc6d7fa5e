package builtin

import "mdcc/internal/limits"

// Memory is the account from which the call in progress takes what it needs.
type Memory interface {
	// Reserve takes bytes until the call returns.
	Reserve(bytes int) error
}

// Reserve is called before a function allocates much more than its arguments take. It fails if the
// statement or the node has no room for that, or if the statement has been cancelled.
func (e *Env) Reserve(bytes int) error {
	if bytes < limits.LargeValueBytes || e.Memory == nil {
		return nil
	}
	if err := e.Err(); err != nil {
		return err
	}
	return e.Memory.Reserve(bytes)
}
