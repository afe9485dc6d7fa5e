package session

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"mdcc/catalog"
	"mdcc/internal/wait"
	"mdcc/replica/record"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func outcomeFunctions() []builtin.Func {
	text := types.Text
	return []builtin.Func{
		{Name: "mdcc_txn_id", Result: text, Volatility: builtin.Volatile, Fn: inSession((*Session).txnID)},
		{Name: "mdcc_txn_status", Args: []*types.Type{text}, Result: text, Volatility: builtin.Volatile, Fn: inSession((*Session).txnStatus)},
		{Name: "mdcc_token", Result: text, Volatility: builtin.Volatile, Fn: inSession((*Session).token)},
	}
}

func (s *Session) txnID([]types.Value) (types.Value, error) {
	s.identified = true
	ctx, cancel := wait.Of(s.ctx).Limit(s.ctx, "a storage node")
	defer cancel()
	id, err := s.tx.Reveal(ctx)
	return types.NewString(id.String()), err
}

func (s *Session) txnStatus(args []types.Value) (types.Value, error) {
	id, err := s.shared.db.ParseID(args[0].Str())
	if err != nil {
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "that is not a transaction id of this cluster")
	}
	c, err := s.catalog()
	if err != nil {
		return types.Null, err
	}
	if owner := catalog.ByOID[*catalog.Role](c, id.Role()); !isSuperuser(c, s.currentRole()) && (owner == nil || owner.Name != s.settings.User) {
		return types.Null, sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for another role's transaction")
	}
	var verdict record.Verdict
	err = s.wait("a transaction's status", func(ctx context.Context) (err error) {
		verdict, err = s.shared.db.Status(ctx, id)
		return err
	})
	return types.NewString(verdict.String()), err
}

func (s *Session) token([]types.Value) (types.Value, error) {
	return s.env.Source.Generate("token", func() (types.Value, error) {
		if err := s.settle(); err != nil {
			return types.Null, err
		}
		token, err := s.shared.db.Token()
		return types.NewString(token), err
	})
}

// checkForCluster refuses a value that names something which this cluster does not have.
func (sh *Shared) checkForCluster(name, value string) error {
	invalid := sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for parameter "%s": "%s"`, name, value)
	switch name {
	case "mdcc.accept_regions":
		if n, err := strconv.Atoi(strings.TrimSpace(value)); err != nil || n < 1 || n > len(sh.db.Regions()) {
			return invalid.WithHint("Available values: 1 to %d.", len(sh.db.Regions()))
		}
	case "mdcc.webhook":
		if value != "" && !slices.Contains(sh.webhookNames(), value) {
			return invalid.WithHint("Available values, from the node's configuration: %s.", strings.Join(append([]string{"''"}, sh.webhookNames()...), ", "))
		}
	case "mdcc.read_after":
		if _, err := sh.db.ParseToken(value); value != "" && err != nil {
			return invalid.WithHint("Give a token from mdcc_token() on this cluster, or ''.")
		}
	}
	return nil
}
