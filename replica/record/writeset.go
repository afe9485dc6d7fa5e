package record

import (
	"cmp"
	"errors"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// A WriteSet is a transaction's options, sorted by key, together with their encoding. It is never modified.
//
// It is encoded once, by the goroutine that commits. Every attempt, every link and the store then use those same bytes,
// and a node that receives them keeps them as they came. The options' values point into the bytes, so whoever keeps a
// value for long must copy it. Keys are apart from them. A nil WriteSet is empty.
type WriteSet struct {
	encoded []byte
	options []Option
	shards  ShardSet
}

// WriteSetField is the number of the field Proposal.options in types.proto. A write set is encoded as a run of such
// fields, so its bytes can follow those of a proposal's header as they are.
const WriteSetField protowire.Number = 4

// NewWriteSet encodes options that are sorted by key, one a key. It takes over the slice, and copies the values.
func NewWriteSet(options []Option) *WriteSet {
	if len(options) == 0 {
		return nil
	}
	// These allow for tags and lengths, and for three amounts of 128 bits. A low guess costs only a copy.
	const perOption, perAmounts = 18, 57
	size, rows := 0, 0
	for i := range options {
		o := &options[i]
		size += perOption + len(o.Key)
		if o.putsRow() {
			size, rows = size+len(o.Value.Bytes), rows+1
		} else if o.Changes() {
			size += perAmounts
		}
	}
	b, values := make([]byte, 0, size), make([]Value, 0, rows)
	s := &WriteSet{options: options}
	for i := range options {
		o := &options[i]
		b = AppendOption(b, o)
		if o.putsRow() { // the row's bytes are then the last that were appended
			values = append(values, Value{Bytes: slices.Clip(b[len(b)-len(o.Value.Bytes):])})
			o.Value = &values[len(values)-1]
		}
		s.shards |= o.Key.Shard().Set()
	}
	s.encoded = slices.Clip(b)
	return s
}

// AppendOption appends an option to b, encoded as in a write set.
func AppendOption(b []byte, o *Option) []byte {
	f := o.Flatten()
	b = protowire.AppendTag(b, WriteSetField, protowire.BytesType)
	return f.appendTo(protowire.AppendVarint(b, uint64(f.size())))
}

func (o *Option) putsRow() bool {
	return o.Kind == KindWrite && o.Value != nil && !o.Value.Counter && len(o.Value.Bytes) > 0
}

var errMalformedWriteSet = errors.New("malformed write set")

// DecodeWriteSet returns the write set whose Bytes are b. It keeps b, which must never change.
func DecodeWriteSet(b []byte) (*WriteSet, error) {
	count := 0
	for rest := b; len(rest) > 0; count++ {
		number, kind, n := protowire.ConsumeField(rest)
		if n < 0 || number != WriteSetField || kind != protowire.BytesType {
			return nil, errMalformedWriteSet
		}
		rest = rest[n:]
	}
	if count == 0 {
		return nil, nil
	}
	s, values := &WriteSet{encoded: b, options: make([]Option, count)}, make([]Value, count)
	for i := range s.options {
		_, _, tag := protowire.ConsumeTag(b)
		field, n := protowire.ConsumeBytes(b[tag:])
		b = b[tag+n:]
		f, parsed := parseFlatOption(field)
		o, valid := f.Option(&values[i])
		if !parsed || !valid || i > 0 && s.options[i-1].Key >= o.Key {
			return nil, errMalformedWriteSet
		}
		s.options[i] = o
		s.shards |= o.Key.Shard().Set()
	}
	return s, nil
}

// Bytes returns the encoding, which must not be modified.
func (s *WriteSet) Bytes() []byte {
	if s == nil {
		return nil
	}
	return s.encoded
}

// Len counts the options.
func (s *WriteSet) Len() int {
	if s == nil {
		return 0
	}
	return len(s.options)
}

// At returns the i-th option, which must not be modified.
func (s *WriteSet) At(i int) *Option { return &s.options[i] }

// Find returns the index of the option on key, or else of the first after it.
func (s *WriteSet) Find(key Key) (i int, found bool) {
	if s == nil {
		return 0, false
	}
	return FindOption(s.options, key)
}

// FindOption is WriteSet.Find for any options that are sorted by key.
func FindOption(options []Option, key Key) (i int, found bool) {
	return slices.BinarySearchFunc(options, key, func(o Option, k Key) int { return cmp.Compare(o.Key, k) })
}

// Shards returns those that the options are on.
func (s *WriteSet) Shards() ShardSet {
	if s == nil {
		return 0
	}
	return s.shards
}
