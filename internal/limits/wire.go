package limits

import "time"

// Parsing.
const (
	// QueryBytes caps the text of one query message. The parser needs about 35 times as much
	// memory while it runs; bulk data belongs in COPY or in parameters.
	QueryBytes = 16 << 20
	// QueryTokens caps the words and signs in one query message, which is what that memory follows.
	QueryTokens = 2 << 20
	// LargeQueryBytes is the size from which a process parses one text at a time, so that many
	// connections cannot multiply that memory.
	LargeQueryBytes = 1 << 20
	// SyntaxDepth caps how deeply a statement nests, counting each operator of a chain. The
	// grammar's C code recurses without a check and would kill the process at ten times this.
	SyntaxDepth = 2000
	// FieldDepth caps a chain of field selections, (x).a.b, far above what any type has.
	FieldDepth = 32
	// ShapeBytes caps the text that stands for a statement in mdcc_statements.
	ShapeBytes = 1024
	// Parameters is the highest $n: the protocol counts them in 16 bits.
	Parameters = 65535
)

// Connections.
const (
	// Connections is how many clients a node serves at once, unless configured otherwise. Each
	// costs a goroutine and a read buffer while it is idle.
	Connections = 10_000
	// SuperuserConnections is how many of those only superusers get, as in PostgreSQL. It is at most half of them.
	SuperuserConnections = 3
	// Greetings caps the connections that have not logged in yet. They are counted apart, so that a
	// full server can still be sent a cancel request and can say that it is full.
	Greetings = 1000
	// GreetingTime is how long one of those keeps its place while new connections wait for it.
	GreetingTime = time.Second
	// LoginTime is how long a client may take to log in.
	LoginTime = 10 * time.Second
	// LoginMessageBytes caps a message from a client that has not logged in.
	LoginMessageBytes = 10_000
	// PasswordIterations caps the work that a verifier made by a client can ask of the server.
	PasswordIterations = 1_000_000
	// FarewellTime is how long the last error waits for a client that is not reading.
	FarewellTime = time.Second
	// MessageBytes caps one message from a client. It leaves room for the largest value in hex.
	MessageBytes = 2*DatumBytes + 1<<20
	// ReadBytes is a connection's buffer for messages. A longer one needs room in the node's memory.
	ReadBytes = 8 << 10
	// MessageShare is the part of the heap's limit that is room for the messages being received and started.
	// Their decoded copies take two or three times as much again. LargeMessageBytes is the size from which
	// a message uses three quarters of the room, so that it never holds up the smaller ones in the rest.
	MessageShare      = 0.1
	LargeMessageBytes = 1 << 20
	// MostMessageRoomBytes caps that room, also where the heap has no limit.
	MostMessageRoomBytes = 1 << 30
	// ShortMemoryMessageBytes is the longest message that is taken while memory is short. Every connection may send one.
	ShortMemoryMessageBytes = 32 << 10
	// MessageWait is how long a message waits for room before it is refused.
	MessageWait = 30 * time.Second
	// While messages wait for room, one that has it is refused if under StalledBytes of it arrive in StalledTime.
	StalledBytes = 64 << 10
	StalledTime  = 2 * time.Second
	// ClientCheckTime is how often a statement that runs or waits checks that its client is still there.
	ClientCheckTime = 400 * time.Millisecond
	// RowMessageBytes caps one row of a result, well below what clients accept.
	RowMessageBytes = 512 << 20
	// SendBytes is how much of a result gathers before it is written to the client.
	SendBytes = 64 << 10
	// IdleBufferBytes is the largest buffer for output that a session keeps while it waits.
	IdleBufferBytes = 16 << 10
	// HeldBytes replaces SendBytes once a transaction has written: what the client has not seen
	// need not come out the same if the transaction is replayed.
	HeldBytes = 8 << 20
)

// File descriptors.
const (
	// StoreFiles is how many files the store keeps open for reading, if the process may open four times as many.
	StoreFiles = 1000
	// An eighth of the descriptors, within these bounds, is left for the store's logs and compactions,
	// for the links to other nodes, and for webhooks.
	FewestSpareFiles = 48
	MostSpareFiles   = 2048
	// A sixteenth, within these bounds, is for the links from other nodes, which take two or three each.
	FewestPeerSockets = 96
	MostPeerSockets   = 1536
	// FewestSQLSockets lets an operator in, however low the process's limit is.
	FewestSQLSockets = 8
)

// Overload.
const (
	// RunningStatements caps the statements that compete for a node's processors and memory.
	RunningStatements = 256
	// OpenCommits caps the commits that a node has proposed and whose verdicts it awaits. At a
	// round trip of 150 ms it allows some 7,000 a second.
	OpenCommits = 1024
	// FewestOpenCommits is what that cap falls to while most commits are slow. It still fills a batch.
	FewestOpenCommits = 192
	// A commit is slow if it takes SlowCommitTime longer than SlowCommitRoundTrips, which is what a collision costs.
	SlowCommitTime       = 100 * time.Millisecond
	SlowCommitRoundTrips = 3
	// QueueTime is how long work waits for a place under either limit before it may be turned away.
	QueueTime = 5 * time.Second
	// RefusalsPerSecond keeps refusals, with the retries that follow them, to about a twentieth of a core
	// under either limit. With every connection waiting, the last is then answered 40 s after QueueTime.
	RefusalsPerSecond = 250
	// ReservationTime is how long a transaction keeps its place among the open commits, after its first write or once proposed.
	ReservationTime = 2 * time.Second
)

// Sessions.
const (
	// CommitWait is how long a commit waits for its verdict, and how long conflicts are retried.
	CommitWait = 30 * time.Second
	// CommitWaitPerMiB is added for a large transaction, which takes about a third of that in each busy region.
	CommitWaitPerMiB = time.Second
	// TransactionAge is how long a transaction may stay open. Its snapshot keeps every old version on the
	// disk, and its id must be settled well within VerdictsKept. It leaves time for a large pg_dump.
	TransactionAge = 12 * time.Hour
	// ReplayBytes caps the statements, parameters and COPY data that a transaction keeps for a
	// replay. Past it a conflict is the client's to retry.
	ReplayBytes = 32 << 20
	// PreparedStatements and PreparedBytes cap a session's named statements and their texts.
	// Drivers cache a few hundred.
	PreparedStatements = 10_000
	PreparedBytes      = 64 << 20
	// Portals caps a session's open portals and cursors. Each pins a snapshot.
	Portals = 1000
	// CursorBytes caps the rows that a session's SCROLL and WITH HOLD cursors keep in memory.
	CursorBytes = 256 << 20
	// Savepoints caps the savepoints that a transaction has open at once.
	Savepoints = 100_000
	// CustomSettings and SettingBytes cap the settings that an application invents, such as
	// app.user_id, and the length of any setting's name and value.
	CustomSettings = 1000
	SettingBytes   = 64 << 10
	// ParseCacheBytes caps the texts whose trees a node keeps. A tree is some ten times its text.
	ParseCacheBytes = 4 << 20
	// CachedQueryBytes is the longest text that is cached. Longer ones carry data and do not repeat.
	CachedQueryBytes = 64 << 10
	// TrackedStatements is how many of the most recently run statements mdcc_statements has.
	TrackedStatements = 5000
	// Channels caps those that a session listens to.
	Channels = 1000
	// PayloadBytes caps a notification's payload, as in PostgreSQL.
	PayloadBytes = 7999
	// ListenerBytes is how far a listener may fall behind before it is disconnected. Listeners
	// share the texts of a notification, so many that are behind cost little more than one.
	ListenerBytes = 16 << 20
	// AdvisoryLocks caps those that a session holds at once.
	AdvisoryLocks = 10_000
	// LockAttempts caps the requests for advisory locks whose results a transaction keeps for a replay.
	LockAttempts = 100_000
	// DatabaseWait is how long DROP DATABASE waits for the database's sessions to end, as in PostgreSQL.
	DatabaseWait = 5 * time.Second
	// CensusWait is how long it waits for one answer from the other nodes about theirs.
	CensusWait = 2 * time.Second
	// LockBeat is how often a node whose sessions hold advisory locks shows that it is alive. Its
	// locks are released after six silent beats, which is far above any commit that has a quorum.
	LockBeat = time.Second
	// CopyLineBytes caps one row of COPY data.
	CopyLineBytes = MessageBytes
)
