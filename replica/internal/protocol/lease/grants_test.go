package lease_test

import (
	"testing"

	"mdcc/replica/internal/protocol/lease"
	. "mdcc/replica/internal/protocol/parttest"
)

func TestAGrantBindsUntilItEnds(t *testing.T) {
	n := New("abc")
	b, c := n.Place.Occupant(B), n.Place.Occupant(C)
	n.Grants.Grant(B)
	Equal(t, "excluded from the holder's gates", []bool{n.Grants.Excludes(b, B), n.Grants.Excludes(c, B)}, []bool{false, true})
	Equal(t, "hidden", []bool{n.Grants.Hides(b), n.Grants.Hides(c)}, []bool{true, false})
	n.Pass(lease.Length)
	Equal(t, "afterwards", n.Grants.Excludes(c, B) || n.Grants.Hides(b), false)
}

func TestARestartPresumesTheLeasesThatMayRun(t *testing.T) {
	n := New("abc")
	n.Grants.Grant(B)
	n = n.Restart()
	Equal(t, "anyone's", n.Grants.Hides(n.Place.Occupant(C)), true)
	n.Pass(lease.Length)
	n.Grants.Tick()
	Equal(t, "once all have ended", n.Restart().Grants.Hides(n.Place.Occupant(B)), false)
}
