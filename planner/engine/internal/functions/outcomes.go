package functions

import (
	"context"

	"mdcc/catalog"
	"mdcc/planner/engine/internal/roles"
	"mdcc/replica/record"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func outcomeFunctions() []builtin.Func {
	text := types.Text
	return []builtin.Func{
		{Name: "mdcc_txn_id", Result: text, Volatility: builtin.Volatile, Fn: inSession(txnID)},
		{Name: "mdcc_txn_status", Args: []*types.Type{text}, Result: text, Volatility: builtin.Volatile, Fn: inSession(txnStatus)},
		{Name: "mdcc_token", Result: text, Volatility: builtin.Volatile, Fn: inSession(token)},
	}
}

func txnID(c *Caller, _ []types.Value) (types.Value, error) {
	id, err := c.Work.Identify()
	return types.NewString(id.String()), err
}

func txnStatus(c *Caller, args []types.Value) (types.Value, error) {
	id, err := c.DB.ParseID(args[0].Str())
	if err != nil {
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "that is not a transaction id of this cluster")
	}
	cat, err := c.Work.Catalog()
	if err != nil {
		return types.Null, err
	}
	owner := catalog.ByOID[*catalog.Role](cat, id.Role())
	if !roles.IsSuperuser(cat, c.Variables.Role()) && (owner == nil || owner.Name != c.Settings.User) {
		return types.Null, sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for another role's transaction")
	}
	var verdict record.Verdict
	err = c.Interrupts.AwaitRegions("a transaction's status", func(ctx context.Context) (err error) {
		verdict, err = c.DB.Status(ctx, id)
		return err
	})
	return types.NewString(verdict.String()), err
}

func token(c *Caller, _ []types.Value) (types.Value, error) {
	return c.Generated.Generate("token", func() (types.Value, error) {
		if err := c.Work.Settle(); err != nil {
			return types.Null, err
		}
		token, err := c.DB.Token()
		return types.NewString(token), err
	})
}
