package types

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

var (
	byOID  = map[OID]*Type{}
	byName = map[string]*Type{}
)

// The types of columns. Each names its entry in the table of operations, which also gives its Kind, and its formats.
var (
	Bool        = define(16, 1000, "bool", "boolean", boolOps, CategoryBool, 1, &boolCodec).prefer()
	Int2        = define(21, 1005, "int2", "smallint", intOps, CategoryNumeric, 2, &intCodec)
	Int4        = define(23, 1007, "int4", "integer", intOps, CategoryNumeric, 4, &intCodec)
	Int8        = define(20, 1016, "int8", "bigint", intOps, CategoryNumeric, 8, &intCodec)
	Float4      = define(700, 1021, "float4", "real", floatOps, CategoryNumeric, 4, &floatCodec)
	Float8      = define(701, 1022, "float8", "double precision", floatOps, CategoryNumeric, 8, &floatCodec).prefer()
	Numeric     = define(1700, 1231, "numeric", "numeric", numericOps, CategoryNumeric, -1, &numericCodec)
	Text        = define(25, 1009, "text", "", bytesOps, CategoryString, -1, &textCodec).prefer()
	Varchar     = define(1043, 1015, "varchar", "character varying", bytesOps, CategoryString, -1, &textCodec)
	Bpchar      = define(1042, 1014, "bpchar", "character", paddedOps, CategoryString, -1, &bpcharCodec)
	Bytea       = define(17, 1001, "bytea", "", bytesOps, CategoryUser, -1, &byteaCodec)
	UUID        = define(2950, 2951, "uuid", "", bytesOps, CategoryUser, 16, &uuidCodec)
	Date        = define(1082, 1182, "date", "", intOps, CategoryDateTime, 4, &dateCodec)
	Time        = define(1083, 1183, "time", "time without time zone", intOps, CategoryDateTime, 8, &timeCodec)
	Timestamp   = define(1114, 1115, "timestamp", "timestamp without time zone", intOps, CategoryDateTime, 8, &timestampCodec)
	Timestamptz = define(1184, 1185, "timestamptz", "timestamp with time zone", intOps, CategoryDateTime, 8, &timestamptzCodec).prefer()
	Interval    = define(1186, 1187, "interval", "interval", intervalOps, CategoryTimespan, 16, &intervalCodec).prefer()
	JSON        = define(114, 199, "json", "", opaqueOps, CategoryUser, -1, &jsonCodec)
	JSONB       = define(3802, 3807, "jsonb", "", jsonbOps, CategoryUser, -1, &jsonbCodec)
)

// The types that the system catalogs use.
var (
	Char         = define(18, 1002, "char", `"char"`, bytesOps, CategoryInternal, 1, &charCodec)
	Name         = define(19, 1003, "name", "", bytesOps, CategoryString, 64, &nameCodec)
	Oid          = define(26, 1028, "oid", "", intOps, CategoryNumeric, 4, &oidCodec).prefer()
	Xid          = define(28, 1011, "xid", "", intOps, CategoryUser, 4, &oidCodec)
	Int2Vector   = define(22, 1006, "int2vector", "", intOps.ofArrays(), CategoryArray, -1, &vectorCodec).of(Int2)
	OidVector    = define(30, 1013, "oidvector", "", intOps.ofArrays(), CategoryArray, -1, &vectorCodec).of(Oid)
	NodeTree     = define(194, 0, "pg_node_tree", "", bytesOps, CategoryInternal, -1, &polymorphicCodec)
	ACLItem      = define(1033, 1034, "aclitem", "", bytesOps, CategoryUser, 12, &textCodec)
	RegProc      = defineReg(24, 1008, "regproc")
	RegProcedure = defineReg(2202, 2207, "regprocedure")
	RegOper      = defineReg(2203, 2208, "regoper")
	RegOperator  = defineReg(2204, 2209, "regoperator")
	RegClass     = defineReg(2205, 2210, "regclass")
	RegType      = defineReg(2206, 2211, "regtype")
	RegNamespace = defineReg(4089, 4090, "regnamespace")
	RegRole      = defineReg(4096, 4097, "regrole")
	RegCollation = defineReg(4191, 4192, "regcollation")
)

// The pseudo-types. Those named any stand only in the signatures of functions.
var (
	// Unknown is the type of a string literal, a NULL or a parameter that nothing has typed yet.
	Unknown = define(705, 0, "unknown", "", bytesOps, CategoryUnknown, -2, &textCodec)
	// Void has one value, NewString("").
	Void   = define(2278, 0, "void", "", opaqueOps, CategoryPseudo, 4, &textCodec)
	Record = define(2249, 2287, "record", "", recordOps, CategoryPseudo, -1, &recordCodec)

	Any                = definePolymorphic(2276, "any", `"any"`)
	AnyElement         = definePolymorphic(2283, "anyelement", "")
	AnyArray           = definePolymorphic(2277, "anyarray", "")
	AnyNonArray        = definePolymorphic(2776, "anynonarray", "")
	AnyEnum            = definePolymorphic(3500, "anyenum", "")
	AnyCompatible      = definePolymorphic(5077, "anycompatible", "")
	AnyCompatibleArray = definePolymorphic(5078, "anycompatiblearray", "")
)

func define(oid, arrayOID OID, name, display string, ops *Ops, category Category, size int16, c *codec) *Type {
	t := &Type{OID: oid, Name: name, Mod: NoMod, Kind: ops.kind, Category: category, Size: size, display: display, codec: c, ops: ops}
	byOID[oid], byName[name] = t, t
	if a := t.withArray(arrayOID).array; a != nil {
		byOID[a.OID], byName[a.Name] = a, a
	}
	return t
}

func defineReg(oid, arrayOID OID, name string) *Type {
	return define(oid, arrayOID, name, "", intOps, CategoryNumeric, 4, &regCodec)
}

func definePolymorphic(oid OID, name, display string) *Type {
	return define(oid, 0, name, display, bytesOps, CategoryPseudo, 4, &polymorphicCodec)
}

func (t *Type) prefer() *Type {
	t.Preferred = true
	return t
}

func (t *Type) of(elem *Type) *Type {
	t.Elem = elem
	return t
}

// ByOID returns a built-in type, or nil.
func ByOID(oid OID) *Type { return byOID[oid] }

// ByName returns the built-in type with that pg_type.typname, or nil.
func ByName(name string) *Type { return byName[name] }

// All returns the built-in types, arrays included, in the order of their OIDs.
func All() []*Type {
	return slices.SortedFunc(maps.Values(byOID), func(a, b *Type) int { return cmp.Compare(a.OID, b.OID) })
}

var unsupported = strings.Fields(`bit varbit box circle line lseg path point polygon cidr inet macaddr macaddr8
	money timetz tsquery tsvector xml jsonpath pg_lsn pg_snapshot txid_snapshot tid cid xid8 refcursor regconfig
	regdictionary int4range int8range numrange tsrange tstzrange daterange int4multirange int8multirange
	nummultirange tsmultirange tstzmultirange datemultirange`)

// IsUnsupported reports whether name is a type that PostgreSQL has and this database has not, so
// that it is refused as unsupported and not as undefined.
func IsUnsupported(name string) bool {
	return slices.Contains(unsupported, strings.TrimPrefix(name, "_"))
}
