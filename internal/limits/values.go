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
	// The time grows with the cube of it and cannot be cancelled.
	NumericSeriesDigits = 1500

	// JSONDepth bounds the nesting of a JSON document, which is walked recursively.
	JSONDepth = 1000

	// IdentifierBytes is PostgreSQL's length of a name.
	IdentifierBytes = 63

	// CharLength is PostgreSQL's bound on n in char(n) and varchar(n).
	CharLength = 10 << 20

	// FunctionArguments is PostgreSQL's bound on the arguments of one call.
	FunctionArguments = 100

	// PatternBytes bounds a regular expression. Its compiled form is a few hundred times as large.
	PatternBytes = 32 << 10

	// PatternSteps bounds a regular expression's bytes times its text's. A search takes at worst in
	// proportion to that, and cannot be cancelled.
	PatternSteps = 1 << 32

	// PictureBytes bounds the format of to_char and its kin, each byte of which takes about 60 parsed.
	PictureBytes = 4 << 10

	// CachedPatterns bounds the compiled regular expressions that one session keeps.
	CachedPatterns = 32

	// RecordedValues bounds the generated values that a transaction remembers for a replay. Past
	// it, a replay draws fresh ones.
	RecordedValues = 1 << 16
)
