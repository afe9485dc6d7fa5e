package limits

// DomainDepth bounds how deep the checks of domains may cast to further domains, each level of which takes stack.
const DomainDepth = 100
