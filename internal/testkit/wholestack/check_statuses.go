package wholestack

import (
	"fmt"
	"slices"
	"strings"
)

// checkStatuses checks that mdcc_txn_status tells the truth of every transaction that was left in doubt, and of some others.
func checkStatuses(s *Session) {
	doubtful := slices.DeleteFunc(slices.Clone(s.run.all()), func(op *Op) bool {
		inDoubt := op.Fate == Accepted || op.Fate == Unknown
		return op.serverID == "" || !op.hasReceipt || !inDoubt && !s.OneIn(20)
	})
	for ops := range slices.Chunk(doubtful, 20) {
		calls := make([]string, len(ops))
		for i, op := range ops {
			calls[i] = fmt.Sprintf("mdcc_txn_status('%s')", op.serverID)
		}
		s.run.await(func() error {
			for _, statuses := range s.Must(sql("SELECT " + strings.Join(calls, ", "))).Rows {
				if i := slices.Index(statuses, "pending"); i >= 0 {
					return fmt.Errorf("%v is still pending", ops[i])
				}
				for i, op := range ops {
					if (statuses[i] == "committed") != op.Stored {
						s.Failf("false status: %v is said to be %s, and its receipt is stored: %t", op, statuses[i], op.Stored)
					}
				}
			}
			return nil
		})
	}
}
