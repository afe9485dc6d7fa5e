package txn

// A Mode says which stage may answer a commit.
type Mode uint8

// The modes.
const (
	ModeCommit         Mode = iota // only the verdict
	ModeCommitOrAccept             // the verdict, or at the deadline acceptance
	ModeAccept                     // whichever comes first
)

// A Stage is how far a transaction had come when its commit was answered.
type Stage uint8

// The stages.
const (
	Aborted Stage = iota
	Committed
	Accepted // enough regions hold it durably, and it will get a verdict
	Unknown  // it was proposed
)

func (s Stage) String() string { return [...]string{"aborted", "committed", "accepted", "unknown"}[s] }

// A Policy says how to commit. The zero Policy waits for the verdict and tells nobody else.
type Policy struct {
	// Mode does not apply to a transaction that changes the schema or defines or drops a space, which always needs its verdict.
	Mode Mode
	// AcceptRegions is how many regions must hold the transaction for it to be accepted; at least 1.
	AcceptRegions int
	// Tag is repeated in the Outcome.
	Tag string
	// Webhook, if not empty, names the endpoint that gets the Outcome.
	Webhook string
	// Notes go to the listeners of all regions if the transaction commits.
	Notes []Note
}

// A Receipt says how a commit was answered. Its ID is zero if the transaction never needed one.
type Receipt struct {
	ID    ID
	Stage Stage
}
