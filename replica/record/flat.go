package record

import "google.golang.org/protobuf/encoding/protowire"

// An Op says what a flat option does. It is stored by number, as Option.Op in types.proto.
type Op uint8

const (
	opShare Op = iota
	opPut
	opPutCounter
	opDelete
	opAdd
	opGreatest
	opGuard
)

// A FlatOption is an option as it is stored and sent: the fields of the message Option in types.proto.
type FlatOption struct {
	Key Key
	Op  Op
	// Value is a row's bytes or an amount's, and Lower and Upper are amounts.
	Value, Lower, Upper []byte
}

// Flatten returns o's fields. They share a row's bytes with o.
func (o *Option) Flatten() FlatOption {
	f := FlatOption{Key: o.Key}
	switch {
	case o.Kind == KindGuard:
		f.Op = opGuard
	case o.Kind == KindDelta && o.Delta == nil:
		f.Op = opShare
	case o.Kind == KindDelta && o.Delta.Greatest:
		f.Op, f.Value = opGreatest, o.Delta.Amount.Bytes()
	case o.Kind == KindDelta:
		f.Op, f.Value = opAdd, o.Delta.Amount.Bytes()
		f.Lower, f.Upper = o.Delta.Lower.Bytes(), o.Delta.Upper.Bytes()
	case o.Value == nil:
		f.Op = opDelete
	case o.Value.Counter:
		f.Op, f.Value = opPutCounter, o.Value.Amount.Bytes()
	default:
		f.Op, f.Value = opPut, o.Value.Bytes
	}
	return f
}

// Option undoes Flatten, and reports whether f is well formed. If the option has a value, that is kept in room.
func (f *FlatOption) Option(room *Value) (o Option, ok bool) {
	o = Option{Key: f.Key, Kind: KindWrite}
	switch f.Op {
	case opGuard:
		o.Kind = KindGuard
	case opShare:
		o.Kind = KindDelta
	case opAdd, opGreatest:
		o.Kind, o.Delta = KindDelta, &Delta{
			Amount: AmountFromBytes(f.Value), Lower: AmountFromBytes(f.Lower), Upper: AmountFromBytes(f.Upper), Greatest: f.Op == opGreatest,
		}
	case opDelete:
	case opPutCounter:
		*room = Value{Counter: true, Amount: AmountFromBytes(f.Value)}
		o.Value = room
	case opPut:
		*room = Value{Bytes: f.Value}
		o.Value = room
	default:
		return o, false
	}
	return o, f.Key.Valid()
}

// The numbers of the fields.
const (
	fieldKey protowire.Number = 1 + iota
	fieldOp
	fieldValue
	fieldLower
	fieldUpper
)

// size returns how many bytes appendTo adds. As in protobuf, an empty field takes none.
func (f *FlatOption) size() (n int) {
	for _, length := range [...]int{len(f.Key), len(f.Value), len(f.Lower), len(f.Upper)} {
		if length > 0 {
			n += 1 + protowire.SizeBytes(length)
		}
	}
	if f.Op != 0 {
		n += 2
	}
	return n
}

// appendTo appends f's encoding to b.
func (f *FlatOption) appendTo(b []byte) []byte {
	b = protowire.AppendString(protowire.AppendTag(b, fieldKey, protowire.BytesType), string(f.Key))
	if f.Op != 0 {
		b = protowire.AppendVarint(protowire.AppendTag(b, fieldOp, protowire.VarintType), uint64(f.Op))
	}
	for i, field := range [...][]byte{f.Value, f.Lower, f.Upper} {
		if len(field) > 0 {
			b = protowire.AppendBytes(protowire.AppendTag(b, fieldValue+protowire.Number(i), protowire.BytesType), field)
		}
	}
	return b
}

// parseFlatOption undoes appendTo, and reports whether it could. All of the result but its key shares b.
func parseFlatOption(b []byte) (f FlatOption, ok bool) {
	for len(b) > 0 {
		number, kind, n := protowire.ConsumeTag(b)
		if n < 0 {
			return f, false
		}
		b = b[n:]
		switch {
		case number == fieldOp && kind == protowire.VarintType:
			var op uint64
			op, n = protowire.ConsumeVarint(b)
			f.Op = Op(min(op, uint64(opGuard)+1))
		case kind == protowire.BytesType:
			var field []byte
			field, n = protowire.ConsumeBytes(b)
			f.set(number, field[:len(field):len(field)])
		default:
			n = protowire.ConsumeFieldValue(number, kind, b)
		}
		if n < 0 {
			return f, false
		}
		b = b[n:]
	}
	return f, true
}

func (f *FlatOption) set(number protowire.Number, field []byte) {
	switch number {
	case fieldKey:
		f.Key = Key(field)
	case fieldValue:
		f.Value = field
	case fieldLower:
		f.Lower = field
	case fieldUpper:
		f.Upper = field
	}
}
