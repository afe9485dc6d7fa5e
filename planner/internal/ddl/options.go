package ddl

import (
	"slices"
	"strconv"
	"strings"

	"mdcc/catalog"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

const (
	homeRegionOption = "home_region"
	ballotsOption    = "ballots"
	countersOption   = "counters"
)

// setOptions applies WITH (...) or SET (...) to a draft table.
func (c *change) setOptions(t *catalog.Table, options []ast.Option) error {
	if err := c.place(&t.Placement, options); err != nil {
		return err
	}
	for _, o := range options {
		if o.Name == homeRegionOption || o.Name == ballotsOption || o.Name == countersOption {
			continue
		}
		if err := checkStorageOption(o); err != nil {
			return err
		}
		t.Options = append(withoutOption(t.Options, o.Name), o.Name+"="+o.Value)
	}
	return nil
}

// withoutOIDs removes from a new table's options the oids = false that old dumps have.
func withoutOIDs(options []ast.Option) (kept []ast.Option, _ error) {
	for _, o := range options {
		switch value := strings.ToLower(o.Value); {
		case o.Name != "oids":
			kept = append(kept, o)
		case slices.Contains([]string{"", "true", "on", "1"}, value):
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, "tables declared WITH OIDS are not supported")
		case !slices.Contains([]string{"false", "off", "0"}, value):
			return nil, sqlerr.New(sqlerr.SyntaxError, "oids requires a Boolean value")
		}
	}
	return kept, nil
}

func resetOptions(t *catalog.Table, options []ast.Option) {
	for _, o := range options {
		resetPlacement(&t.Placement, o.Name)
		t.Options = withoutOption(t.Options, o.Name)
	}
}

func withoutOption(options []string, name string) []string {
	return slices.DeleteFunc(options, func(o string) bool { return strings.HasPrefix(o, name+"=") })
}

// place applies the options that say where ballots start, and passes over the others.
func (c *change) place(p *catalog.Placement, options []ast.Option) error {
	var names []string
	home, fast := false, false
	for _, o := range options {
		names = append(names, o.Name)
		switch value := strings.ToLower(o.Value); {
		case o.Name == homeRegionOption && !slices.Contains(c.DB.Regions(), o.Value):
			return sqlerr.New(sqlerr.InvalidParameterValue, "region %q does not exist", o.Value).
				WithHint("The regions are %s.", strings.Join(c.DB.Regions(), ", ")).At(o.Position())
		case o.Name == homeRegionOption:
			p.Home, home = o.Value, true
		case o.Name != ballotsOption:
		case value == "classic":
			p.Classic = true
		case value == "fast":
			*p, fast = catalog.Placement{}, true
		default:
			return sqlerr.New(sqlerr.InvalidParameterValue, "invalid value for option %q: %s", o.Name, o.Value).
				WithDetail(`Valid values are "fast" and "classic".`).At(o.Position())
		}
	}
	if name, twice := repeated(names); twice {
		return sqlerr.New(sqlerr.InvalidParameterValue, "parameter %q specified more than once", name)
	}
	if home && fast {
		return sqlerr.New(sqlerr.InvalidParameterValue, "home_region cannot be combined with fast ballots").
			WithDetail("A home region is the master of classic ballots.")
	}
	return nil
}

func resetPlacement(p *catalog.Placement, option string) {
	switch option {
	case homeRegionOption:
		p.Home = ""
	case ballotsOption:
		p.Classic = false
	}
}

// checkStorageOption accepts PostgreSQL's parameters for pages and vacuuming, which cannot change a result.
func checkStorageOption(o ast.Option) error {
	switch name := strings.TrimPrefix(o.Name, "toast."); name {
	case "fillfactor":
		if n, err := strconv.Atoi(o.Value); err != nil || n < 10 || n > 100 {
			return sqlerr.New(sqlerr.InvalidParameterValue, "value %s out of bounds for option %q", o.Value, o.Name).
				WithDetail(`Valid values are between "10" and "100".`)
		}
	case "toast_tuple_target", "parallel_workers", "vacuum_index_cleanup", "vacuum_truncate",
		"log_autovacuum_min_duration", "deduplicate_items":
	default:
		if !strings.HasPrefix(name, "autovacuum_") {
			return sqlerr.New(sqlerr.InvalidParameterValue, "unrecognized parameter %q", o.Name)
		}
	}
	return nil
}

// checkCollation accepts the collations that order by bytes, as all text here does.
func checkCollation(name *ast.Name) error {
	if name == nil || slices.Contains([]string{"default", "C", "POSIX", "ucs_basic"}, name.Name) {
		return nil
	}
	return sqlerr.Unsupported("collation %q", name.Name).At(name.Position())
}
