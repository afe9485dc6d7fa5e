package datetime

import (
	"archive/zip"
	_ "embed" // for the zones
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"time"
)

// zoneinfo is release 2025c of the IANA time zone database, which is in the public domain, as Go
// packs it in lib/time. It is the only source of zones: an index may hold times that were worked out
// from it, so neither the host nor a newer Go may change it. Replacing it needs a new builtin.RulesRevision.
//
//go:embed zoneinfo.zip
var zoneinfo string

// zones maps the names in lower case to zones, which are read at their first use.
var zones = sync.OnceValue(func() map[string]func() Zone {
	archive := must(zip.NewReader(strings.NewReader(zoneinfo), int64(len(zoneinfo))))
	all := map[string]func() Zone{}
	for _, file := range archive.File {
		all[strings.ToLower(file.Name)] = sync.OnceValue(func() Zone {
			return Zone{name: file.Name, location: must(time.LoadLocationFromTZData(file.Name, must(fs.ReadFile(archive, file.Name))))}
		})
	}
	return all
})

// must passes on what was read from zoneinfo, all of which a test reads.
func must[T any](v T, err error) T {
	if err != nil {
		panic(fmt.Errorf("the built-in time zones: %w", err))
	}
	return v
}

// namedZone finds a zone by its IANA name, in any case.
func namedZone(name string) (Zone, bool) {
	load, ok := zones()[strings.ToLower(name)]
	if !ok {
		return Zone{}, false
	}
	return load(), true
}

// ZoneNames returns the names of the zones, in order.
func ZoneNames() []string {
	var names []string
	for _, load := range zones() {
		names = append(names, load().name)
	}
	slices.Sort(names)
	return names
}
