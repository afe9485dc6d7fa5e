package limits

const (
	// DefinitionNodes bounds the tree of one view or stored expression. Every node holds it in memory, and it takes about 100 bytes a term to store.
	DefinitionNodes = 200_000
	// DomainDepth bounds how deep the checks of domains may cast to further domains, each level of which takes stack.
	DomainDepth = 100
)
