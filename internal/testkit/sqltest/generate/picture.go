package generate

import (
	"fmt"
	"strings"
)

// readings pairs each keyword of a picture of time with texts for it.
var readings = strings.Fields(`YYYY:2019|19|-44|0|12019 YY:19|75|5|2019 YYY:019|519 Y,YYY:2,019|19 CC:21|1|-1 BC:BC|ad
	MM:11|02|2|13|0 Mon:Nov|feb|x FMMonth:March RM:xi|IV DD:23|01|30|3|32 DDth:23rd|1st DDD:327|001|366|400 D:1|7 Dy:Sat|sun
	WW:47|01 W:2 Q:4 J:2458811 IYYY:2019|2020 IW:47|01|53 ID:1|7 IDDD:327 HH24:10|00|23|24|7 HH:10|12|0|13 AM:am|PM P.M.:p.m.
	MI:05|59|60|5 FMMI:5 SS:07|59|7 SSSS:3661|86400 MS:1|12|123|1234 US:5|123456 FF2:12|129 TZH:+05|-03|07|16 TZM:30|00 TZ:UTC`)

// PictureCall returns a call that reads a text by a picture, which fits it more or less.
func (g *Generator) PictureCall() string {
	if g.oneIn(2) {
		picture := g.words(0, 1, "FM FM S S MI SG PL L $") + g.words(1, 5, "9 9 9 9 9 0 , G") + g.words(0, 1, ". D .9 .99 D0999 V9") +
			g.words(0, 1, "S S MI MI SG PL PR TH L x")
		text := g.words(0, 2, "- - + ~ $ <") + g.words(0, 4, "1 2 7 0 34 , ~") + g.words(0, 1, ". .5 .25 .125 .-2") + g.words(0, 2, "- - + ~ > th")
		return fmt.Sprintf("to_number(%s, %s)", quote(text), quote(picture))
	}
	picture, text := g.sometimes(8, func() string { return "FX" }), g.sometimes(8, func() string { return " " })
	for range g.between(1, 4) {
		keyword, texts, _ := strings.Cut(pick(g, readings...), ":")
		between := g.words(0, 2, `- - ~ ~ / : x "T" "at" é`)
		picture, text = picture+keyword+between, text+pick(g, strings.Split(texts, "|")...)
		if g.oneIn(2) {
			between = g.words(0, 2, "- ~ ~ / x T é")
		}
		text += strings.ReplaceAll(between, `"`, "")
	}
	return fmt.Sprintf("%s(%s, %s)", pick(g, "to_timestamp", "to_timestamp", "to_date"), quote(text), quote(picture))
}

// ZoneCall returns the readings of a past time in a zone, in both directions.
func (g *Generator) ZoneCall(zone string) string {
	at := fmt.Sprintf("%d-%d-%d %d:30", g.between(1970, 2020), g.between(1, 12), g.between(1, 28), g.between(0, 23))
	return fmt.Sprintf("timestamptz '%s %s', timestamp '%[1]s' AT TIME ZONE '%[2]s', timestamptz '%[1]s Z' AT TIME ZONE '%[2]s'", at, zone)
}
