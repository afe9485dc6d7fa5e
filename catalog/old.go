package catalog

// AddressOf is d.Address.
func AddressOf(d Descriptor) Address { return d.Address() }

// Noun is d.Noun.
func Noun(d Descriptor) string { return d.Noun() }

// Applicable is d.Applicable.
func Applicable(d Descriptor) (all, public Privileges) { return d.Applicable() }
