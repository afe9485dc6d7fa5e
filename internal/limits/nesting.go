package limits

// NestedStatements bounds how many statements may be running within one another, as those of a DO block run within it.
// Each level takes stack, and may hold StatementMemoryBytes.
const NestedStatements = 100
