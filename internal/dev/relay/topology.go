package relay

import (
	"slices"
	"time"
)

// A Topology is a list of regions and the round trips between them.
type Topology struct {
	Regions []string
	// RoundTrips is indexed like Regions. Bytes from i to j take half of RoundTrips[i][j].
	RoundTrips [][]time.Duration
}

// FiveRegions returns the mean pings between AWS's N. California, Virginia, Ireland, Singapore and Tokyo, as taken on
// 2020-06-05 and published by the Fantoch project (vitorenesduarte/fantoch, latency_aws).
func FiveRegions() Topology {
	t := Undelayed([]string{"us-west", "us-east", "ireland", "singapore", "tokyo"})
	for i, millis := range [][]float64{
		{},
		{59.9},
		{141.1, 70.5},
		{181.3, 235.8, 186.6},
		{111.7, 152.4, 204.4, 77.0},
	} {
		for j, ms := range millis {
			trip := time.Duration(ms * float64(time.Millisecond)).Round(time.Microsecond)
			t.RoundTrips[i][j], t.RoundTrips[j][i] = trip, trip
		}
	}
	return t
}

// Undelayed returns a topology in which no link adds any delay.
func Undelayed(regions []string) Topology {
	t := Topology{Regions: regions}
	for range regions {
		t.RoundTrips = append(t.RoundTrips, make([]time.Duration, len(regions)))
	}
	return t
}

// RoundTrip returns the time from one region to another and back.
func (t Topology) RoundTrip(from, to int) time.Duration {
	return (t.RoundTrips[from][to] + t.RoundTrips[to][from]) / 2
}

// FastQuorumTrip returns the round trip from a region to the nearest fast quorum of those that are not down.
// That is the least F with 2F + C > 2N, where C is a majority of the N regions.
func (t Topology) FastQuorumTrip(from int, down ...int) time.Duration {
	n := len(t.Regions)
	return t.nearest(from, (2*n-(n/2+1))/2+1, down)
}

// MajorityTrip returns the round trip from a region to the nearest majority of those that are not down.
func (t Topology) MajorityTrip(from int, down ...int) time.Duration {
	return t.nearest(from, len(t.Regions)/2+1, down)
}

func (t Topology) nearest(from, quorum int, down []int) time.Duration {
	var trips []time.Duration
	for to := range t.Regions {
		if !slices.Contains(down, to) {
			trips = append(trips, t.RoundTrip(from, to))
		}
	}
	slices.Sort(trips)
	return trips[quorum-1]
}
