// Package message defines what nodes say to each other. It has no state, and a message is never modified once it is made.
//
// A node sends each peer an Envelope after a batch of work. Its header tells the peer how the sender stands, and it has any
// number of messages. Envelopes may be lost, repeated and reordered.
//
//	A commit       Propose, Phase2b, Learned
//	Recovery       Poll, Want, Phase1a, Phase1b, Phase2a, Resend, Urge
//	Admission      Claims, Check, Checked
//	Catching up    Fetch, Fetched, CopyRequest, CopyChunk
//	Membership     Hello, Rejoin, Briefing
//	Outcomes       Inquire, InUse
//	Latest reads   Probe, Probed
//
// A Proposal and a log Entry are also stored. Package codec has the encodings.
package message
