package codec

import (
	"math"
	"slices"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

func claim(c message.Claim) *pb.Claims_Claim {
	return &pb.Claims_Claim{Key: []byte(c.Key), Kind: uint32(c.Kind), Age: age(c.Age)}
}

func (d *Decoder) claim(c *pb.Claims_Claim) message.Claim {
	d.check(c.Kind < uint32(record.Kinds), "claim")
	return message.Claim{Key: d.key(c.Key), Kind: record.Kind(c.Kind), Age: decodeAge(c.Age)}
}

func check(m message.Check) *pb.Check {
	out := &pb.Check{Number: m.Number, Age: age(m.Age), Seen: Vector(m.Seen)}
	for i, in := range m.Intents {
		if i == 0 || !slices.Equal(in.Read, m.Intents[i-1].Read) {
			out.Runs = append(out.Runs, &pb.Check_Run{Read: Vector(in.Read)})
		}
		run := out.Runs[len(out.Runs)-1]
		run.Options = append(run.Options, option(in.Option))
	}
	return out
}

func (d *Decoder) checkMessage(in *pb.Check) message.Check {
	m := message.Check{Number: in.Number, Age: decodeAge(in.Age), Seen: d.Vector(in.Seen)}
	for _, run := range in.Runs {
		read := d.Vector(run.Read)
		for _, o := range run.Options {
			m.Intents = append(m.Intents, record.Intent{Option: d.option(o), Read: read})
		}
	}
	return m
}

func checked(m message.Checked) *pb.Checked {
	return &pb.Checked{Number: m.Number, Ticket: uint64(m.Ticket), Finding: uint32(m.Finding), Key: []byte(m.Key), Contended: Map(m.Contended, claim)}
}

func (d *Decoder) checked(in *pb.Checked) message.Checked {
	d.check(in.Finding <= uint32(message.Blocked), "finding")
	return message.Checked{Number: in.Number, Ticket: record.Ticket(in.Ticket), Report: message.Report{
		Finding: message.Finding(in.Finding), Key: record.Key(in.Key), Contended: Map(in.Contended, d.claim),
	}}
}

func urge(m message.Urge) *pb.Urge {
	return &pb.Urge{Attempt: attemptID(m.Attempt), Options: m.Options, Votes: Votes(m.Votes), Heard: uint32(m.Heard), Overdue: m.Overdue, Impatient: m.Impatient}
}

func (d *Decoder) urge(in *pb.Urge) message.Urge {
	d.check(in.Heard <= math.MaxUint8, "set of acceptors")
	return message.Urge{
		Attempt: DecodeAttemptID(in.Attempt), Options: in.Options, Votes: d.Votes(in.Votes), Heard: message.Voices(in.Heard),
		Overdue: in.Overdue, Impatient: in.Impatient,
	}
}
