package picture

import (
	"fmt"
	"strings"
	"time"

	"mdcc/sql/sqlerr"
	"mdcc/sql/types/datetime"
)

var timeKeywords = strings.Fields(`A.D. A.M. AD AM B.C. BC CC DAY DDD DD DY D FF1 FF2 FF3 FF4 FF5 FF6 FM FX HH24 HH12 HH
	IDDD ID IW IYYY IYY IY I J MI MM MONTH MON MS OF P.M. PM Q RM SSSSS SSSS SS TH TM TZH TZM TZ US WW W Y,YYY YYYY YYY YY Y`)

// splitTime is split with the modifiers FM, TM and TH folded into the keywords beside them.
func splitTime(picture string) (pieces []piece, err error) {
	raw, err := split(picture, timeKeywords)
	unpadded := false
	for _, p := range raw {
		last := len(pieces) - 1
		switch {
		case p.keyword == "FM", p.keyword == "TM":
			unpadded = true
			continue
		case p.keyword == "TH" && last >= 0 && pieces[last].keyword != "":
			pieces[last].ordinal = p.text
			continue
		case p.keyword == "TH":
			p.keyword = ""
		}
		p.unpadded, unpadded = unpadded, false
		pieces = append(pieces, p)
	}
	return pieces, err
}

// moment is a timestamp or an interval in parts. Only a timestamp has a date.
type moment struct {
	year, month, day, micros int64
	date                     *datetime.Date
	offset                   int64
	zone                     string
}

func atTimestamp(t datetime.Timestamp, zone datetime.Zone, name string) moment {
	date, clock := zone.Local(t).Split()
	year, month, day := date.Time().Date()
	return moment{int64(year), int64(month), int64(day), clock, &date, int64(zone.Offset(t)), name}
}

func ofInterval(i datetime.Interval) moment {
	return moment{year: int64(i.Months / 12), month: int64(i.Months % 12), day: int64(i.Days), micros: i.Micros}
}

func formatMoment(m moment, picture string) (string, error) {
	pieces, err := splitTime(picture)
	if err != nil {
		return "", err
	}
	var out strings.Builder
	for _, p := range pieces {
		text, err := m.piece(p)
		if err != nil {
			return "", err
		}
		out.WriteString(text)
	}
	return out.String(), nil
}

func (m moment) piece(p piece) (string, error) {
	if p.keyword == "" {
		return p.text, nil
	}
	if n, width, ok := m.number(p.keyword); ok {
		return digits(n, width, p), nil
	}
	word, width := m.word(p.keyword)
	switch {
	case width < 0:
		return "", sqlerr.New(sqlerr.InvalidDatetimeFormat, "invalid format specification for an interval value").
			WithHint("Intervals are not tied to specific calendar dates.")
	case p.text == p.keyword:
		word = strings.ToUpper(word)
	case p.text == strings.ToLower(p.keyword):
		word = strings.ToLower(word)
	}
	if p.unpadded {
		width = 0
	}
	return fmt.Sprintf("%-*s", width, word), nil
}

func digits(n int64, width int, p piece) string {
	switch fraction := p.keyword == "MS" || p.keyword == "US" || p.keyword[0] == 'F' || p.keyword == "TZM"; {
	case p.unpadded && !fraction:
		width = 0
	case n < 0 && !fraction && p.keyword != "DD":
		width++
	}
	text := fmt.Sprintf("%0*d", width, n)
	suffix := "th"
	n = max(n, -n)
	if n%100/10 != 1 && n%10 < 4 {
		suffix = [...]string{"th", "st", "nd", "rd"}[n%10]
	}
	switch p.ordinal {
	case "th":
		text += suffix
	case "TH":
		text += strings.ToUpper(suffix)
	}
	return text
}

// number returns a numeric field and its usual width.
func (m moment) number(keyword string) (n int64, width int, ok bool) {
	hour, fraction := m.micros/datetime.MicrosPerHour, m.micros%datetime.MicrosPerSecond
	switch keyword {
	case "HH24":
		return hour, 2, true
	case "HH", "HH12":
		if hour%12 == 0 {
			return 12, 2, true
		}
		return hour % 12, 2, true
	case "MI":
		return m.micros / datetime.MicrosPerMinute % 60, 2, true
	case "SS":
		return m.micros / datetime.MicrosPerSecond % 60, 2, true
	case "SSSS", "SSSSS":
		return m.micros / datetime.MicrosPerSecond, 0, true
	case "MS":
		return fraction / 1000, 3, true
	case "US":
		return fraction, 6, true
	case "FF1", "FF2", "FF3", "FF4", "FF5", "FF6":
		width = int(keyword[2] - '0')
		return fraction / pow10(6-width), width, true
	case "YYYY", "YYY", "YY", "Y":
		return m.yearDigits(m.year, len(keyword)), len(keyword), true
	case "MM":
		return m.month, 2, true
	case "DD":
		return m.day, 2, true
	}
	if m.date == nil {
		return 0, 0, false
	}
	return m.calendarNumber(keyword)
}

func (m moment) calendarNumber(keyword string) (n int64, width int, ok bool) {
	t := m.date.Time()
	isoYear, week := t.ISOWeek()
	isoDay := int64(t.Weekday()+6)%7 + 1
	switch keyword {
	case "IYYY", "IYY", "IY", "I":
		return m.yearDigits(int64(isoYear), len(keyword)), len(keyword), true
	case "CC":
		if m.year <= 0 {
			return m.year/100 - 1, 2, true
		}
		return (m.year-1)/100 + 1, 2, true
	case "Q":
		return (m.month + 2) / 3, 0, true
	case "DDD":
		return int64(t.YearDay()), 3, true
	case "IDDD":
		return int64(week-1)*7 + isoDay, 3, true
	case "D":
		return int64(t.Weekday()) + 1, 0, true
	case "ID":
		return isoDay, 0, true
	case "W":
		return (m.day + 6) / 7, 0, true
	case "WW":
		return int64(t.YearDay()+6) / 7, 2, true
	case "IW":
		return int64(week), 2, true
	case "J":
		return int64(*m.date - datetime.JulianEpoch), 0, true
	case "TZM":
		return max(m.offset, -m.offset) / 60 % 60, 2, true
	}
	return 0, 0, false
}

// yearDigits returns the last n digits of a year, counted in its era, or all of them if n is 4.
func (m moment) yearDigits(year int64, n int) int64 {
	if m.date != nil && year <= 0 {
		year = 1 - year
	}
	if n == 4 {
		return year
	}
	return year % pow10(n)
}

func pow10(n int) int64 { return [...]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6}[n] }

var romanMonths = strings.Fields("I II III IV V VI VII VIII IX X XI XII")

// word returns a field that is no plain number, and its width. That is -1 if m lacks the field.
func (m moment) word(keyword string) (_ string, width int) {
	either := func(second bool, a, b string) (string, int) {
		if second {
			a = b
		}
		if strings.Contains(keyword, ".") {
			a = a[:1] + "." + a[1:] + "."
		}
		return a, 0
	}
	switch keyword {
	case "FX":
		return "", 0
	case "AM", "PM", "A.M.", "P.M.":
		return either(m.micros/datetime.MicrosPerHour%24 >= 12, "AM", "PM")
	}
	if m.date == nil {
		return "", -1
	}
	switch month, day := time.Month(m.month).String(), m.date.Time().Weekday().String(); keyword {
	case "MONTH":
		return month, 9
	case "MON":
		return month[:3], 0
	case "DAY":
		return day, 9
	case "DY":
		return day[:3], 0
	case "RM":
		return romanMonths[m.month-1], 4
	case "Y,YYY":
		year := m.yearDigits(m.year, 4)
		return fmt.Sprintf("%d,%03d", year/1000, year%1000), 0
	case "TZ":
		return m.zone, 0
	case "TZH", "OF":
		return m.offsetText(keyword == "OF"), 0
	}
	return either(m.year <= 0, "AD", "BC")
}

func (m moment) offsetText(withMinutes bool) string {
	sign, minutes := "+", m.offset/60
	if m.offset < 0 {
		sign, minutes = "-", -minutes
	}
	if withMinutes && minutes%60 != 0 {
		return fmt.Sprintf("%s%02d:%02d", sign, minutes/60, minutes%60)
	}
	return fmt.Sprintf("%s%02d", sign, minutes/60)
}
