// Package sim runs the production code of nodes on a simulated clock, network and disk, and checks the promises.
//
// What runs here is what runs in a server: the protocol machine, the loop that batches and releases its effects, the
// status board with its waiters, the routing and serving of reads at other nodes, and both ends of a gateway's
// connection to its host. The simulator takes the place of their shells only: of goroutines, timers, gRPC and Pebble.
//
// # The cluster
//
// These parts make no random choice. Run drives them by a seed, and the scripts in testdata/protocol drive them by hand.
//
//	cluster    the storage nodes through all their runs, and the latest layout
//	process    one run of a node: the real parts, on a memDisk
//	history    all that the clients asked for and were told
//	coverage   the rare turns that some run must reach (branches.go)
//
// Their checks are in check.go, stages.go and watch.go, and a failed one ends the run with a violation. The checks know
// nothing of ballots. They see what a client could see, the results and the snapshots, and the verdicts on the wire.
//
// # A seeded run
//
// Each part is in the file of its name. It owns its state, and has a field for each part above it that it uses.
//
//	agenda         the time, and what is due to happen
//	dice           the random choices
//	storm          the span in which things go wrong
//	network        the delays, losses and cuts of links, and the digest; bulk.go slows large envelopes
//	pinner         carries the pins of open snapshots to other nodes
//	drivers        starts and kills nodes; a driver is the shell of one process's loop
//	streams        connects a gateway to a host (stream.go); host.go is the shell of the host's end
//	gateways       starts and replaces gateways; a gateway is the shell of one run, with its checks
//	sites          chooses the node or gateway that a client connects to (site.go)
//	records        the shards of the records, and the steps that transactions take on them
//	clients        takes a client from its snapshot to its outcome, as a session does
//	workload       makes up the clients of a storm
//	readers        makes up its reads; reads.go is the shell of one read at other nodes, with its checks
//	operator       changes the members, and knows which losses the cluster can bear
//	faults         what goes wrong with nodes, disks, clocks and links
//	gatewayFaults  what goes wrong with gateways and their hosts
//
// The world joins them, and no part knows of it. Run takes it through the phases (phases.go): the cluster forms, weathers
// a storm under load, goes on with a bare majority, and heals. Between them, probes.go checks that it commits and reads.
//
// # Seeds
//
// A run has one goroutine and one sequence of random draws, so a seed always plays the same schedule. A change that adds,
// drops or reorders a draw or an appointment gives every seed another schedule, and then the seeds in testdata/mutants.txt
// must be found again. A change that keeps each seed's Report.Digest has kept the schedules.
package sim
