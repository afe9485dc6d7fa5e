// Package rtt reads the table of round trips that an --rtt flag names.
package rtt

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"mdcc/internal/dev/relay"
	"mdcc/internal/limits"
	"mdcc/internal/server/config"
	"mdcc/internal/textfile"
)

// longestTripMillis keeps a round trip well inside the time that a node allows for a greeting.
const longestTripMillis = 1000

// Load returns the topology that an --rtt flag names: the built-in one if it is empty,
// the same regions with no delay for "none", and otherwise a CSV file of milliseconds.
// The file has a header of regions after one leading cell, and then a row for each region.
func Load(flag string) (relay.Topology, error) {
	switch flag {
	case "":
		return relay.FiveRegions(), nil
	case "none":
		return relay.Undelayed(relay.FiveRegions().Regions), nil
	}
	text, err := textfile.Read(flag, limits.ConfigBytes)
	if err != nil {
		return relay.Topology{}, err
	}
	t, err := parseRoundTrips(text)
	if err != nil {
		return t, fmt.Errorf("%s: %w", flag, err)
	}
	return t, nil
}

func parseRoundTrips(text []byte) (t relay.Topology, err error) {
	r := csv.NewReader(bytes.NewReader(text))
	r.Comma, r.Comment, r.FieldsPerRecord = separator(text), '#', -1
	r.TrimLeadingSpace = r.Comma != '\t'
	for {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return t, err
		}
		cells = trimCells(cells)
		switch {
		case len(cells) == 0:
		case t.Regions == nil:
			t, err = parseHeader(cells[1:])
		default:
			err = parseRow(t, cells[0], cells[1:])
		}
		if err != nil {
			line, _ := r.FieldPos(0)
			return t, fmt.Errorf("line %d: %w", line, err)
		}
	}
	if t.Regions == nil {
		return t, errors.New("the file is empty")
	}
	if i := slices.IndexFunc(t.RoundTrips, func(row []time.Duration) bool { return row == nil }); i >= 0 {
		return t, fmt.Errorf("there is no row for region %q", t.Regions[i])
	}
	return t, nil
}

// separator returns the one that the last row uses. Spreadsheets in some countries write semicolons.
func separator(text []byte) rune {
	text = bytes.TrimSpace(text)
	last := text[bytes.LastIndexByte(text, '\n')+1:]
	for _, r := range ";\t" {
		if bytes.ContainsRune(last, r) && !bytes.HasPrefix(last, []byte("#")) {
			return r
		}
	}
	return ','
}

func trimCells(cells []string) []string {
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func parseHeader(regions []string) (relay.Topology, error) {
	t := relay.Topology{Regions: regions, RoundTrips: make([][]time.Duration, len(regions))}
	if n := len(regions); n%2 == 0 || n > limits.Regions { // an even number most often means that the leading cell is missing
		return t, fmt.Errorf("expected a header such as region,us-west,us-east,ireland, with 1, 3, 5 or 7 regions, not %d", n)
	}
	for i, region := range regions {
		if err := config.CheckName("a region's name", region); err != nil {
			return t, err
		} else if slices.Contains(regions[:i], region) {
			return t, fmt.Errorf("region %q appears twice", region)
		}
	}
	return t, nil
}

func parseRow(t relay.Topology, region string, cells []string) error {
	from := slices.Index(t.Regions, region)
	switch {
	case from < 0:
		return fmt.Errorf("region %q is not in the header", region)
	case t.RoundTrips[from] != nil:
		return fmt.Errorf("region %q has a row already", region)
	case len(cells) != len(t.Regions):
		return fmt.Errorf("region %q has %d round trips, not %d", region, len(cells), len(t.Regions))
	}
	for _, cell := range cells {
		ms, err := strconv.ParseFloat(cell, 64)
		if inRange := ms >= 0 && ms <= longestTripMillis; err != nil || !inRange {
			return fmt.Errorf("%q is not a round trip in milliseconds from 0 to %d, such as 59.9", cell, longestTripMillis)
		}
		t.RoundTrips[from] = append(t.RoundTrips[from], time.Duration(ms*float64(time.Millisecond)).Round(time.Microsecond))
	}
	return nil
}
