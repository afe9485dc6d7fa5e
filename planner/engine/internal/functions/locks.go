package functions

import (
	"mdcc/planner/engine/internal/advisory"
	"mdcc/planner/engine/internal/locks"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

var lockModes = map[advisory.Mode]string{advisory.Shared: "ShareLock", advisory.Exclusive: "ExclusiveLock"}

// lockFunctions returns each function in both modes, for one key of 64 bits and for two of 32.
func lockFunctions() (list []builtin.Func) {
	add := func(name string, result *types.Type, f func(*Caller, advisory.Request) (types.Value, error)) {
		for suffix, mode := range map[string]advisory.Mode{"": advisory.Exclusive, "_shared": advisory.Shared} {
			fn := inSession(func(c *Caller, args []types.Value) (types.Value, error) {
				lock := advisory.Lock{Database: c.Identity.Owner.Database, Key: args[0].Int(), Pair: len(args) == 2}
				if lock.Pair {
					lock.Key = lock.Key<<32 | int64(uint32(args[1].Int()))
				}
				return f(c, advisory.Request{Lock: lock, Mode: mode})
			})
			for _, args := range [][]*types.Type{{types.Int8}, {types.Int4, types.Int4}} {
				list = append(list, builtin.Func{Name: name + suffix, Args: args, Result: result, Volatility: builtin.Volatile, Fn: fn})
			}
		}
	}
	add("pg_advisory_lock", types.Void, locker{waits: true}.lock)
	add("pg_try_advisory_lock", types.Bool, locker{}.lock)
	add("pg_advisory_xact_lock", types.Void, locker{forTransaction: true, waits: true}.lock)
	add("pg_try_advisory_xact_lock", types.Bool, locker{forTransaction: true}.lock)
	add("pg_advisory_unlock", types.Bool, unlock)
	return append(list, builtin.Func{Name: "pg_advisory_unlock_all", Result: types.Void, Volatility: builtin.Volatile, Fn: inSession(unlockAll)})
}

type locker struct{ forTransaction, waits bool }

func (l locker) lock(c *Caller, r advisory.Request) (types.Value, error) {
	terms := locks.Terms{Wait: l.waits, Timeout: c.Settings.LockTimeout}
	if l.forTransaction {
		terms.Mark = c.Block.Step()
	}
	granted, err := c.Locks.Lock(r, terms)
	if l.waits {
		return void, err
	}
	return types.NewBool(granted), err
}

func unlock(c *Caller, r advisory.Request) (types.Value, error) {
	held, err := c.Locks.Unlock(r)
	if !held {
		c.Reporter.Warn(sqlerr.New(sqlerr.GenericWarning, "you don't own a lock of type %s", lockModes[r.Mode]))
	}
	return types.NewBool(held), err
}

func unlockAll(c *Caller, _ []types.Value) (types.Value, error) { return void, c.Locks.UnlockAll() }
