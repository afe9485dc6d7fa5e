package datetime

import (
	"strings"
	"time"
)

// part is a set of the things that a literal can give, each at most once.
type part uint16

const (
	partYear part = 1 << iota
	partMonth
	partDay
	partClock
	partZone
	partEra
	partMeridiem
	partWeekday
	partDate = partYear | partMonth | partDay
)

// literal is a date, a time or both, as read so far.
type literal struct {
	Context  // whose Zone is the session's, until the literal names one
	timeOnly bool

	has                       part
	year, month, day          int
	hours, micros             int64
	shortYear, namedMonth, bc bool
	ordinal                   bool // day counts from the start of the year
	pm                        bool
	special                   *Timestamp // an infinity, epoch or now, which needs no zone
}

var months, weekdays = func() (months, weekdays map[string]int) {
	months, weekdays = map[string]int{"sept": 9}, map[string]int{"tues": 2, "weds": 3, "thur": 4, "thurs": 4}
	for m := time.January; m <= time.December; m++ {
		name := strings.ToLower(m.String())
		months[name], months[name[:3]] = int(m), int(m)
	}
	for d := time.Sunday; d <= time.Saturday; d++ {
		name := strings.ToLower(d.String())
		weekdays[name], weekdays[name[:3]] = int(d), int(d)
	}
	return months, weekdays
}()

// isKeyword reports whether a word ends where a digit follows, unlike the name in utc3.
func isKeyword(word string) bool {
	return months[word] != 0 || strings.Contains(" t j am pm d h m s y ", " "+word+" ")
}

func (l *literal) give(p part) error {
	if l.has&p != 0 {
		return errSyntax
	}
	l.has |= p
	return nil
}

func (l *literal) read(text string) error {
	tokens, err := scan(strings.ToLower(text), make([]token, 0, 8))
	for i := 0; i < len(tokens) && err == nil; i++ {
		switch t := tokens[i]; {
		case t.text == "j" && i+1 < len(tokens):
			i++
			err = l.julian(tokens[i].text)
		case t.text == "t" && i+1 == len(tokens):
			err = errSyntax
		case t.kind == tokenNumber:
			err = l.number(t.text)
		case t.kind == tokenClock:
			l.hours, l.micros, err = parseClock(t.text)
			if err == nil {
				err = l.give(partClock)
			}
		case t.kind == tokenCompound:
			err = l.compound(t.text)
		case t.kind == tokenSigned:
			err = l.setZone(parseOffset(t.text))
		default:
			err = l.word(t.text)
		}
	}
	if err != nil {
		return err
	}
	return l.finishClock()
}

func (l *literal) setZone(z Zone, err error) error {
	if err != nil {
		return err
	}
	l.Zone = z
	return l.give(partZone)
}

func (l *literal) setDate(d Date) error {
	year, month, day := d.Time().Date()
	l.year, l.month, l.day = year, int(month), day
	if year <= 0 {
		l.year, l.bc = 1-year, true
	}
	return l.give(partDate)
}

func (l *literal) julian(text string) error {
	n, err := parseNumber(text)
	if err != nil {
		return err
	}
	return l.setDate(JulianEpoch + Date(n))
}

func (l *literal) word(word string) error {
	if month := months[word]; month != 0 {
		if l.has&(partMonth|partDay) == partMonth && !l.namedMonth { // as in 8 Jan
			l.day, l.has = l.month, l.has&^partMonth|partDay
		}
		l.month, l.namedMonth = month, true
		return l.give(partMonth)
	}
	if _, ok := weekdays[word]; ok {
		return l.give(partWeekday)
	}
	today, clock := l.Zone.Local(l.Now).Split()
	switch word {
	case "t", "at", "on":
		return nil
	case "am", "pm":
		l.pm = word == "pm"
		return l.give(partMeridiem)
	case "ad", "bc":
		l.bc = word == "bc"
		return l.give(partEra)
	case "today":
		return l.setDate(today)
	case "tomorrow":
		return l.setDate(today + 1)
	case "yesterday":
		return l.setDate(today - 1)
	case "allballs":
		return l.give(partClock | partZone)
	case "now":
		l.micros, l.Zone = clock, FixedZone(l.Zone.Offset(l.Now))
		if err := l.give(partClock | partZone); err != nil {
			return err
		}
		return l.setDate(today)
	case "epoch":
		l.special = new(UnixEpoch)
		return l.give(partDate)
	case "infinity":
		l.special = new(Infinity)
		return l.give(partDate)
	case "-infinity":
		l.special = new(NegInfinity)
		return l.give(partDate)
	}
	z, err := LookupZone(word)
	if err != nil {
		return errSyntax
	}
	return l.setZone(z, nil)
}

// compound reads a date with separators. After the date it is a zone's name, or hhmmss-zz.
func (l *literal) compound(text string) error {
	if l.has&(partMonth|partDay) == partMonth|partDay || l.timeOnly && l.has&partClock != 0 {
		if isLetter(text[0]) {
			return l.setZone(LookupZone(text))
		}
		clock, offset, _ := strings.Cut(text, "-")
		if err := l.setZone(parseOffset("-" + offset)); err != nil {
			return err
		}
		return l.number(clock)
	}
	parts := strings.FieldsFunc(text, func(r rune) bool { return !isDigit(byte(r)) && !isLetter(byte(r)) })
	for _, p := range parts {
		if isLetter(p[0]) {
			l.month, l.namedMonth = months[p], true
			if l.month == 0 || l.give(partMonth) != nil {
				return errSyntax
			}
		}
	}
	for _, p := range parts {
		if isDigit(p[0]) {
			if err := l.datePart(p); err != nil {
				return err
			}
		}
	}
	if l.has&partDate != partDate {
		return errSyntax
	}
	return nil
}

// number reads hhmmss, yyyymmdd, or one part of a date.
func (l *literal) number(text string) error {
	whole, fraction, hasFraction := strings.Cut(text, ".")
	switch n := len(whole); {
	case (l.timeOnly || l.has&partDate == partDate) && (n == 4 || n == 6):
		clock := whole[:2] + ":" + whole[2:4] + ":" + whole[4:] + "." + fraction
		var err error
		l.hours, l.micros, err = parseClock(clock)
		if err != nil {
			return err
		}
		return l.give(partClock)
	case l.timeOnly:
		return errSyntax
	case hasFraction:
		return l.compound(text)
	case n >= 6 && l.has&partDate == 0:
		var err error
		l.month, _ = parseNumber(whole[n-4 : n-2])
		l.day, _ = parseNumber(whole[n-2:])
		l.year, err = parseNumber(whole[:n-4])
		l.shortYear, l.has = n == 6, l.has|partDate
		return err
	}
	return l.datePart(text)
}

// datePart places a number by what is known already and by its width.
func (l *literal) datePart(text string) error {
	n, err := parseNumber(text)
	if err != nil {
		return err
	}
	switch has, long := l.has&partDate, len(text) > 2; {
	case has == partYear && len(text) == 3:
		l.month, l.day, l.ordinal = 1, n, true
		return l.give(partMonth | partDay)
	case has == partMonth|partDay, long && (has == 0 || has == partMonth && l.namedMonth):
		l.year, l.shortYear = n, !long
		return l.give(partYear)
	case has&partMonth == 0 && (has != 0 || !l.DayFirst):
		l.month = n
		return l.give(partMonth)
	}
	l.day = n
	return l.give(partDay)
}

func (l *literal) finishClock() error {
	if l.has&partMeridiem != 0 {
		if l.hours > 12 {
			return errField
		}
		l.hours %= 12
		if l.pm {
			l.hours += 12
		}
	}
	l.micros += l.hours * MicrosPerHour
	if l.hours > 24 || l.micros > MicrosPerDay {
		return errField
	}
	return nil
}

func (l *literal) date() (Date, error) {
	year := l.year
	switch {
	case l.has&partMonth != 0 && (l.month < 1 || l.month > 12), l.has&partDay != 0 && (l.day < 1 || l.day > 31 && !l.ordinal):
		return 0, errField
	case l.has&partDate != partDate:
		return 0, errSyntax
	case year == 0 && (l.bc || !l.shortYear):
		return 0, errField
	case l.bc:
		year = 1 - year
	case l.shortYear && year < 70:
		year += 2000
	case l.shortYear:
		year += 1900
	}
	if l.day > 366 || l.day > 28 && !l.ordinal && l.day > DaysIn(year, l.month) {
		return 0, errField
	}
	return MakeDate(year, l.month, l.day)
}
