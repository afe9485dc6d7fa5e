package coordinator

import (
	"slices"

	"mdcc/replica/internal/message"
)

func byAge(x *txn, age message.Age) int { return x.age.Compare(age) }

func (c *Coordinator) wait(x *txn) {
	if i, found := slices.BinarySearchFunc(c.waiting, x.age, byAge); !found {
		c.waiting = slices.Insert(c.waiting, i, x)
	}
	c.wake = true
}

func (c *Coordinator) dequeue(x *txn) {
	if i, found := slices.BinarySearchFunc(c.waiting, x.age, byAge); found {
		c.waiting = slices.Delete(c.waiting, i, i+1)
	}
}

// Wake says that something that transactions may be waiting for has changed.
func (c *Coordinator) Wake() { c.wake = true }

// Admit looks at the transactions in line, oldest first, and reports whether anything had changed for them.
func (c *Coordinator) Admit() bool {
	claimsChanged := c.claims.Refresh()
	if !c.wake && !claimsChanged {
		return false
	}
	c.wake = false
	if c.place.Voting() {
		c.waiting = slices.DeleteFunc(c.waiting, c.admit)
	}
	return true
}

// Tick runs the timers.
func (c *Coordinator) Tick() {
	c.lapseClaims()
	c.wake = c.wake || slices.ContainsFunc(c.waiting, func(x *txn) bool { return x.notBefore != 0 || x.check != nil })
}
