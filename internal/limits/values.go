package limits

const (
	// DatumBytes bounds a text, bytea or JSON value that an expression builds, so that repeat() or a
	// runaway concatenation fails long before the node's memory does.
	DatumBytes = 64 << 20

	// ArrayElements bounds one array. An element takes 24 bytes, so the largest is about DatumBytes.
	ArrayElements = 2 << 20

	// CompositeBytes bounds an array or a record with all that it holds, by types.Value.Size. Its
	// members may share memory, but not once it is printed or stored.
	CompositeBytes = 2 * DatumBytes

	// ExpressionMemoryBytes bounds the values that a statement's expressions hold at once, such as the
	// columns of one row and the arguments of the calls in progress. Only those of LargeValueBytes or
	// more are counted, since a statement has room for too few expressions for the rest to matter.
	ExpressionMemoryBytes = 5 * DatumBytes
	LargeValueBytes       = 2 << 10

	// ArrayDimensions is PostgreSQL's bound.
	ArrayDimensions = 6

	// NumericWholeDigits and NumericScaleDigits are PostgreSQL's bounds on the digits before and
	// after the point of an unconstrained numeric.
	NumericWholeDigits = 131072
	NumericScaleDigits = 16383

	// NumericPrecisionDigits is PostgreSQL's bound on numeric(p), and on the scale that it chooses
	// for a quotient, root, power or logarithm.
	NumericPrecisionDigits = 1000

	// NumericSeriesDigits bounds the digits to which a power, exponential or logarithm is computed.
	// It is above PostgreSQL's largest exponential at its finest scale, and takes some milliseconds.
	NumericSeriesDigits = 5000

	// JSONDepth bounds the nesting of a JSON document, which is walked recursively.
	JSONDepth = 1000

	// JSONMembers bounds the members of a jsonb object, with those that come before it in the objects
	// around it. They are sorted, and take 32 bytes each meanwhile.
	JSONMembers = 2 << 20

	// IdentifierBytes is PostgreSQL's length of a name.
	IdentifierBytes = 63

	// CharLength is PostgreSQL's bound on n in char(n) and varchar(n).
	CharLength = 10 << 20

	// FunctionArguments is PostgreSQL's bound on the arguments of one call.
	FunctionArguments = 100

	// PatternBytes bounds a regular expression, and PatternDepth the nesting of its parentheses. Parsed,
	// it is a few hundred times as large.
	PatternBytes = 64 << 10
	PatternDepth = 1000

	// PatternArcs bounds the automaton of a regular expression, in which a bounded repeat is written out.
	// An arc takes 40 bytes. A check of a host name's labels and their lengths has about 16,000.
	PatternArcs = 400_000

	// PatternStateBytes bounds the states that one search keeps. Past it they are made again.
	PatternStateBytes = 2 << 20

	// PatternStackBytes bounds what one search needs to find the groups of a match: a bit for each byte
	// that is being divided, and four bytes for each round of a repeated group.
	PatternStackBytes = 16 << 20

	// PictureBytes bounds the format of to_char and its kin, each byte of which takes about 60 parsed.
	PictureBytes = 4 << 10

	// CachedPatterns and CachedPatternBytes bound the compiled regular expressions that a node keeps.
	CachedPatterns     = 256
	CachedPatternBytes = 64 << 20

	// RecordedValues bounds the generated values that a transaction remembers for a replay. Past
	// it, a replay draws fresh ones.
	RecordedValues = 1 << 16
)
