package limits

// NestedStatements bounds how many statements may be running within one another, as those of a DO block run within it.
// Each level takes stack, and may hold StatementMemoryBytes.
const NestedStatements = 100

// BlockDepth bounds how deeply the blocks of one body of PL/pgSQL nest. The parser library recurses through them without
// a check, and as WebAssembly it overruns its stack at about 750.
const BlockDepth = 100
