// Package membership decides which stores are the cluster's members. It has a type for each way that this changes.
//
// Formation brings an empty store into a cluster. Such a store cannot tell a new cluster from one whose disk it replaces. So a
// cluster forms only when every seat has met every other, and all have announced the same list of stores, which none can take
// back. A store that meets a cluster which was formed without it becomes its seat's next incarnation, with the standing Rejoining.
//
// Rejoin lets such a newcomer vote, once a majority of the other acceptors of each of its shards has briefed it. It takes over their
// highest ballots, and waits for a verdict on every attempt that they held. Every quorum that the lost store was part of includes one of
// them. If that one acted before its briefing, the newcomer has caught up with the result. If it acted after, its envelope's
// roster named the newcomer, and whoever was counting has dropped the lost store's vote (see MergeRoster).
//
// Reshaper adds and removes members. The layout is a record, and a transaction that writes it also writes every lane. So each other
// attempt has a verdict that the layout has seen, or is doomed by it, or has seen it: no attempt, and no ballot, meets two sets of
// acceptors. A change is three such transactions. The first names the new acceptors, which then acquire their shards. The second, the
// handover, is the last that the old acceptors vote on. The third needs majorities of the new ones, which shows that they have
// all that came before, and only then do the old ones let go. Any node takes the next step, so a crash stops nothing.
//
// What has been decided is in the store's identity and layout. The types keep only what peers have said so far, in memory.
package membership
