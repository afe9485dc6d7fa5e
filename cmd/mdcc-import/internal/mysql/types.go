package mysql

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser/mysql"
	"github.com/pingcap/tidb/pkg/parser/types"
)

// kind says how a column's values are read and written.
type kind uint8

const (
	omitted kind = iota
	integer
	decimal
	float
	boolean
	text
	json
	enum
	set
	binary
	date
	datetime
	instant // TIMESTAMP, which is written in the session's zone
	clock
	uuid
	address
)

func (k kind) numeric() bool { return k >= integer && k <= boolean }

// bounds are the least and the greatest value of one of MySQL's integer types.
type bounds struct {
	least    int64
	greatest uint64
}

// columnType is what a type of MySQL becomes.
type columnType struct {
	typeSQL string
	kind    kind

	// These fields describe numbers.
	unsigned bool
	bounds   bounds
	bits     bool // BIT(n), whose values a dump may write as strings of bytes
	year     bool
	zerofill int // the width that MySQL pads to, or 0
	// scale is how many digits follow the point, of a number or a time. It is -1 for a float that is not rounded.
	scale  int
	digits int // of a float that is rounded

	// These fields describe text and bytes. length counts characters, or bytes in the text and blob types.
	length int
	fixed  bool // CHAR, which loses its trailing spaces, or BINARY, which is padded with zeros
	long   bool // one of the text and blob types
	labels []string
	asText bool // an enum that cannot be one here

	// wider is what the column becomes if a value turns up that only that can hold.
	wider  *columnType
	remark string
}

var (
	jsonType    = columnType{typeSQL: "jsonb", kind: json, remark: "becomes jsonb, which keeps neither spaces nor the order of keys"}
	addressType = columnType{typeSQL: "text", kind: address, remark: "becomes text"}
	shapeType   = columnType{typeSQL: "bytea", kind: binary, length: math.MaxInt32, long: true, remark: "becomes bytea, which holds MySQL's SRID and WKB"}
)

// foreignTypes are those that the parser does not have.
var foreignTypes = map[string]columnType{
	"uuid": {typeSQL: "uuid", kind: uuid}, "inet4": addressType, "inet6": {typeSQL: "text", kind: address, length: 16, remark: addressType.remark},
	"geometry": shapeType, "point": shapeType, "linestring": shapeType, "polygon": shapeType, "multipoint": shapeType,
	"multilinestring": shapeType, "multipolygon": shapeType, "geometrycollection": shapeType, "geomcollection": shapeType,
}

var blobBytes = map[byte]int{mysql.TypeTinyBlob: 1<<8 - 1, mysql.TypeBlob: 1<<16 - 1, mysql.TypeMediumBlob: 1<<24 - 1, mysql.TypeLongBlob: math.MaxInt32}

// mapType returns what a type of MySQL becomes. isBinary says whether the column's character set, its own or inherited, is
// binary.
func mapType(t *types.FieldType, isBinary bool) columnType {
	size, digits := t.GetFlen(), max(t.GetDecimal(), 0)
	isBinary = isBinary || t.GetCharset() == "binary"
	switch t.GetType() {
	case mysql.TypeVarchar, mysql.TypeString, mysql.TypeVarString:
		if size < 0 {
			size = 1
		}
		if isBinary {
			return columnType{typeSQL: "bytea", kind: binary, length: size, fixed: t.GetType() == mysql.TypeString}
		}
		// MySQL strips the padding of a CHAR, so that is a varchar too.
		return columnType{typeSQL: fmt.Sprintf("varchar(%d)", max(size, 1)), kind: text, length: size, fixed: t.GetType() == mysql.TypeString}
	case mysql.TypeTinyBlob, mysql.TypeBlob, mysql.TypeMediumBlob, mysql.TypeLongBlob:
		length := blobBytes[t.GetType()]
		if size > 0 { // TEXT(n) is whichever type is large enough
			length = math.MaxInt32
		}
		if isBinary {
			return columnType{typeSQL: "bytea", kind: binary, length: length, long: true}
		}
		return columnType{typeSQL: "text", kind: text, length: length, long: true}
	case mysql.TypeJSON:
		return jsonType
	case mysql.TypeEnum:
		return columnType{kind: enum, labels: labelsOf(t)}
	case mysql.TypeSet:
		return columnType{typeSQL: "text", kind: set, labels: labelsOf(t), remark: "becomes text, with commas between its members"}
	case mysql.TypeDate:
		return columnType{typeSQL: "date", kind: date}
	case mysql.TypeDatetime:
		return columnType{typeSQL: fmt.Sprintf("timestamp(%d)", digits), kind: datetime, scale: digits}
	case mysql.TypeTimestamp:
		return columnType{typeSQL: fmt.Sprintf("timestamptz(%d)", digits), kind: instant, scale: digits}
	case mysql.TypeDuration:
		return columnType{typeSQL: fmt.Sprintf("time(%d)", digits), kind: clock, scale: digits, wider: &columnType{typeSQL: "interval", kind: clock, scale: digits}}
	}
	number := mapNumber(t)
	if mysql.HasZerofillFlag(t.GetFlag()) && !number.year {
		number.zerofill = size
		if size <= 0 {
			number.zerofill = len(fmt.Sprint(number.bounds.greatest))
		}
	}
	return number
}

func labelsOf(t *types.FieldType) []string {
	labels := slices.Clone(t.GetElems())
	for i, label := range labels {
		labels[i] = strings.TrimRight(label, " ")
	}
	return labels
}

func mapNumber(t *types.FieldType) columnType {
	size, unsigned := t.GetFlen(), mysql.HasUnsignedFlag(t.GetFlag())
	whole := func(bits int, signedSQL, unsignedSQL string) columnType {
		if unsigned {
			return columnType{typeSQL: unsignedSQL, kind: integer, unsigned: true, bounds: bounds{0, math.MaxUint64 >> (64 - bits)}}
		}
		return columnType{typeSQL: signedSQL, kind: integer, bounds: bounds{math.MinInt64 >> (64 - bits), math.MaxInt64 >> (64 - bits)}}
	}
	// An unsigned bigint stays a bigint while it can, since it is mostly a key.
	widening := func(narrow columnType) columnType {
		wide := narrow
		wide.typeSQL, narrow.wider = "numeric(20)", &wide
		return narrow
	}
	switch t.GetType() {
	case mysql.TypeTiny:
		tiny := whole(8, "smallint", "smallint")
		if size == 1 {
			return columnType{typeSQL: "boolean", kind: boolean, bounds: tiny.bounds, wider: &tiny}
		}
		return tiny
	case mysql.TypeYear:
		return columnType{typeSQL: "smallint", kind: integer, bounds: bounds{0, lastYear}, year: true}
	case mysql.TypeShort:
		return whole(16, "smallint", "integer")
	case mysql.TypeInt24:
		return whole(24, "integer", "integer")
	case mysql.TypeLong:
		return whole(32, "integer", "bigint")
	case mysql.TypeLonglong:
		return widening(whole(64, "bigint", "bigint"))
	case mysql.TypeBit:
		if size <= 1 {
			return columnType{typeSQL: "boolean", kind: boolean, bounds: bounds{0, 1}, bits: true}
		}
		return widening(columnType{typeSQL: "bigint", kind: integer, bounds: bounds{0, math.MaxUint64 >> (64 - min(size, 64))}, bits: true})
	case mysql.TypeFloat:
		return columnType{typeSQL: "real", kind: float, unsigned: unsigned, digits: size, scale: t.GetDecimal()}
	case mysql.TypeDouble:
		return columnType{typeSQL: "double precision", kind: float, unsigned: unsigned, digits: size, scale: t.GetDecimal()}
	case mysql.TypeNewDecimal:
		if size <= 0 {
			size = 10
		}
		scale := max(t.GetDecimal(), 0)
		return columnType{typeSQL: fmt.Sprintf("numeric(%d,%d)", size, scale), kind: decimal, unsigned: unsigned, scale: scale}
	}
	return columnType{}
}

// greatest returns the greatest value of the integer type that a column has here.
func (t columnType) greatest() int64 {
	switch t.typeSQL {
	case "smallint":
		return math.MaxInt16
	case "integer":
		return math.MaxInt32
	}
	return math.MaxInt64
}

// maxBytes returns the size of the longest text or bytes that a column can hold.
func (t columnType) maxBytes() int {
	if t.kind == text && !t.long {
		return 4 * t.length
	}
	return t.length
}
