package limits

const (
	// ImportStatementBytes bounds one statement of a MySQL script, which is held in memory as
	// tokens. The dump tools cut theirs at 1 MiB, unless a single row is larger.
	ImportStatementBytes = 2 * DatumBytes

	// ImportStatementTokens bounds the same statement's tokens, which take 32 bytes each.
	ImportStatementTokens = 8 << 20

	// ImportExpressionTokens bounds what is given to MySQL's parser at once, and so the depth of
	// the recursion over its tree.
	ImportExpressionTokens = 200_000

	// ImportExpressionBytes bounds the translation of an expression, in which some operands appear several times.
	ImportExpressionBytes = 1 << 20

	// ImportBatchBytes and ImportBatchRows are where an INSERT that the import writes is cut, so
	// that each is a small transaction.
	ImportBatchBytes = 256 << 10
	ImportBatchRows  = 1000
)
