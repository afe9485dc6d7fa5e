package uptime

import (
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"
)

// TestSuspensionCounts runs itself in a time namespace that looks as if the machine had slept for a year.
func TestSuspensionCounts(t *testing.T) {
	const year, inside = 365 * 24 * time.Hour, "MDCC_TEST_AWAKE_SINCE"
	if before, err := time.ParseDuration(os.Getenv(inside)); err == nil {
		if passed := sinceBoot() - before; passed < year {
			t.Fatalf("the clock has moved by %v", passed)
		}
		return
	}
	unshare := []string{"--time", "--fork", fmt.Sprint("--boottime=", int64(year/time.Second))}
	if err := exec.Command("unshare", append(unshare, "true")...).Run(); err != nil {
		t.Skipf("no time namespaces here: %v", err)
	}
	child := exec.Command("unshare", append(unshare, os.Args[0], "-test.run="+t.Name())...)
	child.Env = append(os.Environ(), fmt.Sprint(inside, "=", sinceBoot()))
	if out, err := child.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
}

func TestAgreesWithTheKernelsUptime(t *testing.T) {
	before := sinceBoot()
	text, err := os.ReadFile("/proc/uptime")
	if err != nil {
		t.Skip(err)
	}
	var seconds float64
	if _, err := fmt.Sscan(string(text), &seconds); err != nil {
		t.Fatal(err)
	}
	// A container may report its own age there, which is less.
	if after := sinceBoot(); after < before || after.Seconds() < seconds-1 {
		t.Errorf("the clock went from %v to %v, and the kernel says %.2f s", before, after, seconds)
	}
}
