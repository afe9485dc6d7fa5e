package exec

import "mdcc/planner/internal/exec/work"

// Work is work.Counts.
type Work = work.Counts
