// Package report holds what the experiments measured, and writes it as text, JSON and plots.
package report

import (
	"fmt"
	"io"
	"math"
	"slices"
	"text/tabwriter"
	"time"

	"mdcc/cmd/mdcc-bench/internal/load"
)

// A Result is all that one experiment measured.
type Result struct {
	Experiment string    `json:"experiment"`
	Started    time.Time `json:"started"`
	Machine    string    `json:"machine"`
	Settings   string    `json:"settings"`
	Series     []Series  `json:"series"`
	Figures    []Figure  `json:"figures"`
	Plots      []*Plot   `json:"plots,omitempty"`
	Profile    []byte    `json:"-"` // for go tool pprof
}

// A Series sums up a set of operations. Its times are of them all, failed or not.
type Series struct {
	System     string         `json:"system"`
	Label      string         `json:"label"`
	Operations int            `json:"operations"`
	Failures   map[string]int `json:"failures,omitempty"`
	// PerSecond counts the operations that succeeded.
	PerSecond float64 `json:"per_second"`
	// Millis has the time at each percentile from 0 to 100.
	Millis [101]float64 `json:"percentiles_ms"`
}

// Median returns the median time in milliseconds.
func (s Series) Median() float64 { return s.Millis[50] }

// A Figure is a number that the series lead to, and its goal if it has one.
type Figure struct {
	Name    string   `json:"name"`
	Value   *float64 `json:"value"` // nil if nothing was measured to give it
	AtLeast *float64 `json:"at_least,omitempty"`
	AtMost  *float64 `json:"at_most,omitempty"`
}

// Millis converts a duration.
func Millis(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }

// Add records samples that were taken over the given time.
func (r *Result) Add(system, label string, samples load.Samples, over time.Duration) Series {
	s := Series{System: system, Label: label, Operations: len(samples), Failures: samples.Failures()}
	s.PerSecond = float64(len(samples.Succeeded())) / over.Seconds()
	for percent, took := range samples.Percentiles() {
		s.Millis[percent] = Millis(took)
	}
	r.Series = append(r.Series, s)
	return s
}

// Note records a figure with no goal.
func (r *Result) Note(name string, value float64) { r.figure(Figure{Name: name}, value) }

// AtLeast records a figure that should reach goal.
func (r *Result) AtLeast(name string, value, goal float64) {
	r.figure(Figure{Name: name, AtLeast: &goal}, value)
}

// AtMost records a figure that should not pass goal.
func (r *Result) AtMost(name string, value, goal float64) {
	r.figure(Figure{Name: name, AtMost: &goal}, value)
}

func (r *Result) figure(f Figure, value float64) {
	if !math.IsNaN(value) && !math.IsInf(value, 0) {
		f.Value = &value
	}
	r.Figures = append(r.Figures, f)
}

// Print writes the series and figures as tables.
func (r *Result) Print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "system\tseries\toperations\ta second\tmedian ms\tp99 ms\tmax ms\tfailures")
	for _, s := range r.Series {
		failures := ""
		if len(s.Failures) > 0 {
			failures = fmt.Sprint(s.Failures)[len("map"):]
		}
		fmt.Fprintf(w, "%s\t%s\t%d\t%.1f\t%.1f\t%.1f\t%.1f\t%s\n", s.System, s.Label, s.Operations, s.PerSecond, s.Median(), s.Millis[99], s.Millis[100], failures)
	}
	fmt.Fprintln(w)
	for _, f := range r.Figures {
		fmt.Fprintf(w, "%s\t%s\n", f.Name, f.verdict())
	}
	return w.Flush()
}

func (f Figure) verdict() string {
	met := map[bool]string{true: "met", false: "MISSED"}
	switch {
	case f.Value == nil:
		return "not measured"
	case f.AtLeast != nil:
		return fmt.Sprintf("%.3f\tgoal %g or more: %s", *f.Value, *f.AtLeast, met[*f.Value >= *f.AtLeast])
	case f.AtMost != nil:
		return fmt.Sprintf("%.3f\tgoal %g or less: %s", *f.Value, *f.AtMost, met[*f.Value <= *f.AtMost])
	}
	return fmt.Sprintf("%.3f\t", *f.Value)
}

// Blend returns the distribution of times in which each series weighs the same, however many operations it has.
func Blend(series []Series) (blend Series) {
	var all []float64
	for _, s := range series {
		all = append(all, s.Millis[:]...)
	}
	slices.Sort(all)
	for percent := range blend.Millis {
		blend.Millis[percent] = all[percent*(len(all)-1)/100]
	}
	return blend
}
