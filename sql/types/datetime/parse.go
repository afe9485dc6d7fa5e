package datetime

// Context is what the meaning of a literal may depend on.
type Context struct {
	// Now and Zone give the meaning of words such as today.
	Now  Timestamp
	Zone Zone
	// DayFirst reads 01/02/2024 as the first of February.
	DayFirst bool
}

// ParseDate reads a date.
func ParseDate(text string, c Context) (d Date, err error) {
	l := literal{Context: c}
	err = l.read(text)
	switch {
	case err != nil:
	case l.special != nil:
		d, _ = l.special.Split()
	default:
		d, err = l.date()
	}
	return d, describe(err, "date", text)
}

// ParseTime reads a time of day as microseconds. It ignores a date or a zone.
func ParseTime(text string, c Context) (int64, error) {
	l := literal{Context: c, timeOnly: true}
	err := l.read(text)
	if err == nil && l.has&partClock == 0 {
		err = errSyntax
	}
	if err == nil && l.has&partDate != 0 {
		_, err = l.date()
	}
	return l.micros, describe(err, "time", text)
}

// ParseTimestamp reads a timestamp without time zone. It ignores a zone.
func ParseTimestamp(text string, c Context) (Timestamp, error) {
	l := literal{Context: c}
	t, err := l.timestamp(text)
	return t, describe(err, "timestamp", text)
}

// ParseInstant reads a timestamp with time zone, which is in c's zone unless it names another.
func ParseInstant(text string, c Context) (Timestamp, error) {
	l := literal{Context: c}
	t, err := l.timestamp(text)
	if err == nil && l.special == nil {
		t, err = l.Zone.Instant(t)
	}
	return t, describe(err, "timestamp with time zone", text)
}

func (l *literal) timestamp(text string) (Timestamp, error) {
	if err := l.read(text); err != nil {
		return 0, err
	}
	if l.special != nil {
		return *l.special, nil
	}
	d, err := l.date()
	if err != nil {
		return 0, err
	}
	return d.At(l.micros)
}

// ParseOffsetOrZone reads a zone as a literal would have it, where +02 is east of UTC.
func ParseOffsetOrZone(text string) (Zone, error) {
	if text == "" || text[0] != '+' && text[0] != '-' {
		return LookupZone(text)
	}
	zone, err := parseOffset(text)
	return zone, describe(err, "numeric time zone", text)
}
