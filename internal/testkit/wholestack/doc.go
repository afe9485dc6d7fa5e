// Package wholestack tests the whole database at once: random SQL from concurrent sessions in several regions, over the
// real wire, engine, replica and Pebble, while links, nodes and disks fail. docs/testing.md is its manual.
//
// A run has these parts, and each can be added to without touching the others:
//
//   - A Workload, in a file load_*.go, uses one feature and knows what must hold of its own tables.
//   - A manner is a random way to run a workload's transaction: in a pipeline, under a deadline, with a cancel, and so on.
//   - A Fault breaks something for a while.
//   - A checker, in a file check_*.go, judges one property that must hold whatever the workloads are.
//
// No verdict depends on how long anything takes. Time only decides which interleavings are tried, and where a run must
// get somewhere, it waits for that with far more patience than a slow machine needs.
package wholestack
