package builtin

import (
	"math"
	"strconv"

	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
	"mdcc/sql/types/decimal"
	"mdcc/sql/types/jsondoc"
)

// conversionTable is pg_cast: the conversions that are neither through text nor element by element.
type conversionTable map[[2]types.OID]conversion

var conversions = func() conversionTable {
	c := conversionTable{}
	c.addNumbers()
	c.addIdentifiers()
	c.addStrings()
	c.addTimes()
	return c
}()

type pureCast func(types.Value) (types.Value, error)

func (c conversionTable) add(from, to *types.Type, context CastContext, fn pureCast) {
	var cast Cast
	if fn != nil {
		cast.Fn = func(_ *Env, v types.Value) (types.Value, error) { return fn(v) }
	}
	c[[2]types.OID{from.OID, to.OID}] = conversion{cast, context}
}

func (c conversionTable) addStable(from, to *types.Type, context CastContext, fn CastFn) {
	c[[2]types.OID{from.OID, to.OID}] = conversion{Cast{fn, Stable}, context}
}

func (c conversionTable) addNumbers() {
	// A cast up this list is implicit, and one down it needs an assignment.
	ladder := []*types.Type{types.Int2, types.Int4, types.Int8, types.Numeric, types.Float4, types.Float8}
	for i, from := range ladder {
		for _, to := range ladder[:i] {
			c.add(from, to, Assignment, numberCast(from, to))
		}
		for _, to := range ladder[i+1:] {
			c.add(from, to, Implicit, numberCast(from, to))
		}
		fromNumeric := numberCast(types.Numeric, from)
		c.add(types.JSONB, from, Explicit, func(v types.Value) (types.Value, error) {
			doc, err := jsonScalar(v, jsondoc.KindNumber, from)
			v = types.NewNumeric(doc.Number())
			if err != nil || fromNumeric == nil {
				return v, err
			}
			return fromNumeric(v)
		})
	}
	c.add(types.JSONB, types.Bool, Explicit, func(v types.Value) (types.Value, error) {
		doc, err := jsonScalar(v, jsondoc.KindBoolean, types.Bool)
		return types.NewBool(doc == "true"), err
	})
	c.add(types.Int4, types.Bool, Explicit, func(v types.Value) (types.Value, error) { return types.NewBool(v.Int() != 0), nil })
	c.add(types.Bool, types.Int4, Explicit, func(v types.Value) (types.Value, error) { return types.NewInt(v.Int()), nil })
}

func jsonScalar(v types.Value, want jsondoc.Kind, to *types.Type) (jsondoc.Doc, error) {
	doc := jsondoc.Doc(v.Str())
	if doc.Kind() == want {
		return doc, nil
	}
	kind := doc.Kind().String()
	if doc.Kind() == jsondoc.KindNumber {
		kind = "numeric"
	}
	return jsondoc.Null, sqlerr.New(sqlerr.InvalidParameterValue, "cannot cast jsonb %s to type %s", kind, to)
}

func numberCast(from, to *types.Type) pureCast {
	switch {
	case from.Kind == to.Kind && from.Size <= to.Size:
		return nil
	case to.Kind == types.KindInt:
		return func(v types.Value) (types.Value, error) { return toInt(v, to) }
	case to.Kind == types.KindFloat:
		return func(v types.Value) (types.Value, error) { return toFloat(v, to) }
	case from.Kind == types.KindInt:
		return func(v types.Value) (types.Value, error) { return types.NewNumeric(decimal.FromInt(v.Int())), nil }
	}
	return func(v types.Value) (types.Value, error) {
		return types.NewNumeric(decimal.FromFloat(v.Float(), 8*int(from.Size))), nil
	}
}

func toInt(v types.Value, to *types.Type) (types.Value, error) {
	n, ok := v.Int(), true
	switch v.Kind() {
	case types.KindFloat:
		f := math.RoundToEven(v.Float())
		n, ok = int64(f), f >= -(1<<63) && f < 1<<63
	case types.KindNumeric:
		switch d := v.Numeric(); {
		case d.IsNaN():
			return types.Null, sqlerr.New(sqlerr.FeatureNotSupported, "cannot convert NaN to %s", to)
		case d.IsInf():
			return types.Null, sqlerr.New(sqlerr.FeatureNotSupported, "cannot convert infinity to %s", to)
		default:
			n, ok = d.Int64()
		}
	}
	if !ok {
		return types.Null, to.ErrRange()
	}
	return to.CheckInt(n)
}

func toFloat(v types.Value, to *types.Type) (types.Value, error) {
	switch {
	case v.Kind() == types.KindNumeric:
		f, ok := v.Numeric().Float(8 * int(to.Size))
		if !ok {
			return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, `"%s" is out of range for type %s`, v.Numeric(), to)
		}
		return types.NewFloat(f), nil
	case v.Kind() == types.KindFloat:
		return types.CheckFloat(float64(float32(v.Float())), math.IsInf(v.Float(), 0), v.Float() == 0)
	case to.Size == 4:
		return types.NewFloat(float64(float32(v.Int()))), nil
	}
	return types.NewFloat(float64(v.Int())), nil
}

func (c conversionTable) addIdentifiers() {
	unsigned := func(v types.Value) (types.Value, error) { return types.NewInt(int64(uint32(v.Int()))), nil }
	for _, t := range types.All() {
		if t.IsReg() {
			c.add(t, types.Oid, Implicit, nil)
			c.add(types.Oid, t, Implicit, nil)
		} else if !t.Is(types.Oid) {
			continue
		}
		c.add(types.Int2, t, Implicit, unsigned)
		c.add(types.Int4, t, Implicit, unsigned)
		c.add(types.Int8, t, Implicit, func(v types.Value) (types.Value, error) {
			if v.Int() < 0 || v.Int() > math.MaxUint32 {
				return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "OID out of range")
			}
			return v, nil
		})
		c.add(t, types.Int4, Assignment, func(v types.Value) (types.Value, error) { return types.NewInt(int64(int32(v.Int()))), nil })
		c.add(t, types.Int8, Assignment, nil)
	}
	for _, pair := range [][2]*types.Type{{types.RegProc, types.RegProcedure}, {types.RegOper, types.RegOperator}} {
		c.add(pair[0], pair[1], Implicit, nil)
		c.add(pair[1], pair[0], Implicit, nil)
	}
	c.addStable(types.Text, types.RegClass, Implicit, parser(types.RegClass))
	c.addStable(types.Varchar, types.RegClass, Implicit, parser(types.RegClass))
}

func (c conversionTable) addStrings() {
	// respell reads as one type what another prints. char(n) sheds its padding on the way.
	respell := func(from, to *types.Type, context CastContext) {
		c.add(from, to, context, func(v types.Value) (types.Value, error) {
			text := from.Format(nil, v)
			switch {
			case from.Is(types.Bpchar):
				text = types.TrimPadding(text)
			case from.Is(types.Bool):
				text = strconv.FormatBool(v.Bool())
			}
			return to.Parse(nil, text)
		})
	}
	for _, t := range []*types.Type{types.Text, types.Varchar, types.Bpchar} {
		respell(t, types.Name, Implicit)
		respell(t, types.Char, Assignment)
		respell(types.Bool, t, Assignment)
	}
	for _, t := range []*types.Type{types.Text, types.Varchar} {
		respell(t, types.Bpchar, Implicit)
		respell(types.Bpchar, t, Implicit)
	}
	respell(types.Char, types.Text, Implicit)
	c[[2]types.OID{types.JSON.OID, types.JSONB.OID}] = conversion{Cast{Fn: parser(types.JSONB)}, Assignment}
	respell(types.JSONB, types.JSON, Assignment)
	c.add(types.Text, types.Varchar, Implicit, nil)
	for _, t := range []*types.Type{types.Varchar, types.Name, types.NodeTree} {
		c.add(t, types.Text, Implicit, nil)
	}
	c.add(types.Char, types.Int4, Explicit, func(v types.Value) (types.Value, error) {
		return types.NewInt(int64(int8((v.Str() + "\x00")[0]))), nil
	})
	c.add(types.Int4, types.Char, Explicit, func(v types.Value) (types.Value, error) {
		if v.Int() != int64(int8(v.Int())) {
			return types.Null, types.Char.ErrRange()
		}
		return types.Char.Decode(nil, []byte{byte(v.Int())})
	})
}

func (c conversionTable) addTimes() {
	instant := func(t datetime.Timestamp, err error) (types.Value, error) { return types.NewTimestamp(t), err }
	toDate := func(t datetime.Timestamp) (types.Value, error) {
		date, _ := t.Split()
		return types.NewDate(date), nil
	}
	toTime := func(t datetime.Timestamp) (types.Value, error) {
		if _, clock := t.Split(); t.IsFinite() {
			return types.NewInt(clock), nil
		}
		return types.Null, nil
	}
	toTimestamp := func(t datetime.Timestamp) (types.Value, error) {
		if !t.IsFinite() {
			return instant(t, nil)
		}
		return instant(t.Checked())
	}
	for to, convert := range map[*types.Type]func(datetime.Timestamp) (types.Value, error){types.Date: toDate, types.Time: toTime, types.Timestamp: toTimestamp} {
		c.add(types.Timestamp, to, Assignment, func(v types.Value) (types.Value, error) { return convert(v.Timestamp()) })
		c.addStable(types.Timestamptz, to, Assignment, func(env *Env, v types.Value) (types.Value, error) {
			return convert(env.Zone.Local(v.Timestamp()))
		})
	}
	c.add(types.Date, types.Timestamp, Implicit, func(v types.Value) (types.Value, error) { return instant(v.Date().At(0)) })
	c.addStable(types.Date, types.Timestamptz, Implicit, func(env *Env, v types.Value) (types.Value, error) {
		midnight, err := v.Date().At(0)
		if err != nil {
			return types.Null, err
		}
		return instant(env.Zone.Instant(midnight))
	})
	c.addStable(types.Timestamp, types.Timestamptz, Implicit, func(env *Env, v types.Value) (types.Value, error) {
		return instant(env.Zone.Instant(v.Timestamp()))
	})
	c.add(types.Time, types.Interval, Implicit, func(v types.Value) (types.Value, error) {
		return types.NewInterval(datetime.Interval{Micros: v.Int()}), nil
	})
	c.add(types.Interval, types.Time, Assignment, func(v types.Value) (types.Value, error) {
		_, clock := v.Interval().Span()
		return types.NewInt(clock), nil
	})
}
