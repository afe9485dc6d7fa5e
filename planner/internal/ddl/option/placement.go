package option

import (
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// Place applies the options that say where ballots start, and passes over the others. A home must be one of the regions.
func Place(p *catalog.Placement, options []ast.Option, regions []string) error {
	var names []string
	home, fast := false, false
	for _, o := range options {
		names = append(names, o.Name)
		switch value := strings.ToLower(o.Value); {
		case o.Name == HomeRegion && !slices.Contains(regions, o.Value):
			return sqlerr.New(sqlerr.InvalidParameterValue, "region %q does not exist", o.Value).
				WithHint("The regions are %s.", strings.Join(regions, ", ")).At(o.Position())
		case o.Name == HomeRegion:
			p.Home, home = o.Value, true
		case o.Name != Ballots:
		case value == "classic":
			p.Classic = true
		case value == "fast":
			*p, fast = catalog.Placement{}, true
		default:
			return sqlerr.New(sqlerr.InvalidParameterValue, "invalid value for option %q: %s", o.Name, o.Value).
				WithDetail(`Valid values are "fast" and "classic".`).At(o.Position())
		}
	}
	if name, twice := naming.Repeated(names); twice {
		return Invalid("parameter %q specified more than once", name)
	}
	if home && fast {
		return sqlerr.New(sqlerr.InvalidParameterValue, "home_region cannot be combined with fast ballots").
			WithDetail("A home region is the master of classic ballots.")
	}
	return nil
}

// ResetPlacement takes back one option of a placement, and passes over any other.
func ResetPlacement(p *catalog.Placement, option string) {
	switch option {
	case HomeRegion:
		p.Home = ""
	case Ballots:
		p.Classic = false
	}
}
