package limits

const (
	// DefinitionNodes bounds the tree of one view or stored expression. Every node of the cluster holds it in memory.
	DefinitionNodes = 200_000
	// DefinitionNodeBytes is about what a term takes to store. A long literal counts as that many terms.
	DefinitionNodeBytes = 100
	// DomainDepth bounds how deep the checks of domains may cast to further domains, each level of which takes stack.
	DomainDepth = 100
)
