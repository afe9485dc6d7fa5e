package audit

import "mdcc/replica/internal/state"

// StopAsOutdated stops a node whose store the cluster has seen a later state of.
func StopAsOutdated(format string, args ...any) {
	panic(state.Fault{Err: state.Unfit(state.ErrOutdated, format, args...)})
}

// StopAsDiverged stops a node that has met verdicts which contradict each other.
func StopAsDiverged(format string, args ...any) {
	panic(state.Fault{Err: state.Unfit(state.ErrDiverged, format, args...)})
}
