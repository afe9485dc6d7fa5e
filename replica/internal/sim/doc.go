// Package sim runs the production code of nodes on a simulated clock, network and disk, and checks the promises.
//
// What runs here is what runs in a server: the protocol machine, the loop that batches and releases its effects, the
// status board with its waiters, the routing and serving of reads at other nodes, and both ends of a gateway's
// connection to its host. The simulator takes the place of their shells only: of goroutines, timers, gRPC and Pebble.
//
//	cluster.go, process.go    nodes, and the real parts of one that is running
//	run.go, driver.go         the agenda of a seeded run, and the shell of each node's loop
//	reads.go                  the shell of reads at other nodes, and their checks
//	gateway.go, stream.go     the shells of a gateway and of its host, and their checks
//	workload.go, stages.go    the clients
//	faults.go, operator.go    what goes wrong, and changes of the members
//	check.go, history.go      the checks of snapshots and results
//	branches.go               the rare turns that some run must reach
//
// The checks know nothing of ballots. They see what a client could see, the results and the snapshots,
// and the verdicts on the wire. Run drives a cluster by a seed; the scripts in testdata/protocol drive one by hand.
package sim
