package main

import (
	"fmt"
	"io"
	"time"
)

// A progress is a reader that says every second how far it has come.
type progress struct {
	in    io.Reader
	out   io.Writer
	label string
	total int64 // 0 if unknown
	done  int64
	shown time.Time
}

func showProgress(in io.Reader, out io.Writer, label string, total int64) *progress {
	return &progress{in: in, out: out, label: label, total: total, shown: time.Now()}
}

func (p *progress) Read(b []byte) (int, error) {
	n, err := p.in.Read(b)
	p.done += int64(n)
	if time.Since(p.shown) >= time.Second {
		share := ""
		p.shown = time.Now()
		if p.total > 0 {
			share = fmt.Sprintf(" (%d%%)", 100*p.done/p.total)
		}
		fmt.Fprintf(p.out, "%s: %s%s\n", p.label, megabytes(p.done), share)
	}
	return n, err
}

func megabytes(n int64) string { return fmt.Sprintf("%.1f MB", float64(n)/1e6) }
