package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"mdcc/cmd/mdcc-bench/internal/experiment"
	"mdcc/cmd/mdcc-bench/internal/report"
	"mdcc/cmd/mdcc-bench/internal/target"
	"mdcc/internal/dev/rtt"
	"mdcc/internal/server/config"
)

// A runner holds the flags.
type runner struct {
	experiment.Options
	rtt, out string
}

func (r *runner) run(ctx context.Context, out io.Writer, experiments []experiment.Experiment) (err error) {
	r.Site.Topology, err = rtt.Load(r.rtt)
	if err != nil {
		return err
	}
	if err := config.CheckNodesPerRegion(r.Site.NodesPerRegion); err != nil {
		return fmt.Errorf("--nodes-per-region: %w", err)
	}
	switch regions := len(r.Site.Topology.Regions); {
	case r.URLs != nil && len(r.URLs) != regions:
		return fmt.Errorf("there are %d regions in --rtt, but %d of --url", regions, len(r.URLs))
	case r.URLs != nil || r.Postgres == "none":
		r.Postgres = "" // a rival on this machine says nothing of a cluster elsewhere
	case r.Postgres == "":
		r.Postgres, err = target.FindPostgres(ctx)
		if err != nil {
			return err
		}
	}
	if err := os.MkdirAll(r.out, 0o750); err != nil {
		return err
	}
	if r.Binary == "" && r.URLs == nil {
		dir, err := os.MkdirTemp("", "mdcc-bench-program-")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(dir) }()
		r.Binary, err = r.findMDCC(ctx, dir)
		if err != nil {
			return err
		}
	}
	for _, e := range experiments {
		result := &report.Result{Experiment: e.Name, Started: time.Now(), Machine: machine(), Settings: r.settings()}
		failure := e.Run(ctx, r.Options, result)
		if ctx.Err() != nil {
			return errors.New("interrupted")
		}
		fmt.Fprintf(out, "\n%s: %s\n\n", e.Name, e.About)
		failure = errors.Join(failure, result.Print(out))
		if failure == nil {
			failure = r.save(result)
		}
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", e.Name, failure))
		} else {
			fmt.Fprintf(out, "\nThe data was checked. Results are in %s.*\n", filepath.Join(r.out, e.Name))
		}
	}
	return err
}

// settings describes the flags for the results. It leaves out the URLs, which may hold passwords.
func (r *runner) settings() string {
	return fmt.Sprintf("duration %v, clients %v, scale %g, jitter %v, nodes a region %d, regions %v, round trips %v",
		r.Duration, r.Clients, r.Scale, r.Site.Jitter, r.Site.NodesPerRegion, r.Site.Topology.Regions, r.Site.Topology.RoundTrips)
}

// findMDCC builds the server into dir if this is a checkout, so that what is measured is never stale.
func (r *runner) findMDCC(ctx context.Context, dir string) (string, error) {
	if module, _ := exec.CommandContext(ctx, "go", "list", "-m").Output(); string(module) != "mdcc\n" {
		return exec.LookPath("mdcc")
	}
	fmt.Fprintln(r.Progress, "building mdcc")
	path := filepath.Join(dir, "mdcc")
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", path, "mdcc/cmd/mdcc").CombinedOutput(); err != nil {
		return "", fmt.Errorf("building mdcc: %w\n%s", err, out)
	}
	return path, nil
}

func (r *runner) save(result *report.Result) error {
	base := filepath.Join(r.out, result.Experiment)
	text, err := json.Marshal(result)
	if err != nil {
		return err
	}
	err = os.WriteFile(base+".json", append(text, '\n'), 0o600)
	if result.Profile != nil {
		err = errors.Join(err, os.WriteFile(base+".pprof", result.Profile, 0o600))
	}
	for i, p := range result.Plots {
		suffix := ".png"
		if i > 0 {
			suffix = fmt.Sprintf(".%d.png", i+1)
		}
		err = errors.Join(err, p.Save(base+suffix))
	}
	return err
}

func machine() string {
	description := fmt.Sprintf("%s/%s, %d cores", runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	info, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	for line := range strings.Lines(string(info)) {
		if name, model, _ := strings.Cut(line, ":"); strings.TrimSpace(name) == "model name" {
			return description + ", " + strings.TrimSpace(model)
		}
	}
	return description
}
