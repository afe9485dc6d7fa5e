package datetime

import (
	"strings"
	"sync"
	"time"
)

// fixedAbbreviations are those of PostgreSQL's default set that have one meaning, by minutes east of UTC.
var fixedAbbreviations = map[int]string{
	-600: "hst taht", -570: "mart", -540: "akst gamt", -480: "akdt pst", -420: "mst pdt", -360: "cst galt mdt", //nolint:misspell // Tahiti
	-300: "act cdt cot est pet", -240: "amt ast bot edt", -210: "nft nst",
	-180: "adt bra brt clst gft pmst pyst uyt wgt", -150: "ndt", -120: "brst fnt pmdt uyst wgst", -60: "azot egt fnst",
	0: "azost egst gmt uct ut utc wet z zulu", 60: "bst cet met mez wat wetdst",
	120: "bdst cest cetdst eet ist mest mesz metdst sast", 180: "eat eest eetdst fet idt", 210: "irt",
	240: "msd mut ret sct", 270: "aft", 300: "must mvt pkt tft tjt uzt", 345: "npt",
	360: "almt bdt btt kgst pkst uzst xjt yekst", 390: "mmt", 420: "almst cxt ict wast",
	480: "awst bnt bort cct hkt myt pht wadt", 525: "acwst", 540: "awsst jayt jst kst pwt ulast wdt", 570: "acst cast",
	600: "aest chut ddut kdt ligt mpt pgt trut yapt", 630: "acdt acsst cadt lhst sadt", 660: "aedt aesst pont vut",
	720: "fjt gilt mht nzst nzt tvt wakt wft", 765: "chast", 780: "fjst nzdt tot", 825: "chadt",
}

// changedAbbreviations are those whose meaning has changed, by the zone whose history tells how.
var changedAbbreviations = map[string]string{
	"America/Argentina/Buenos_Aires": "arst art", "America/Asuncion": "pyt", "America/Caracas": "vet",
	"America/Guyana": "gyt", "America/Santiago": "clt", "Antarctica/Davis": "davt", "Antarctica/Mawson": "mawt",
	"Asia/Anadyr": "anast anat", "Asia/Ashgabat": "tmt", "Asia/Baku": "azst azt", "Asia/Bishkek": "kgt",
	"Asia/Colombo": "lkt", "Asia/Irkutsk": "irkst irkt", "Asia/Kamchatka": "petst pett",
	"Asia/Krasnoyarsk": "krast krat", "Asia/Magadan": "magst magt", "Asia/Novosibirsk": "novst novt",
	"Asia/Omsk": "omsst omst", "Asia/Singapore": "sgt", "Asia/Tbilisi": "gest get", "Asia/Ulaanbaatar": "ulat",
	"Asia/Vladivostok": "vlast vlat", "Asia/Yakutsk": "yakst yakt", "Asia/Yekaterinburg": "yekt",
	"Asia/Yerevan": "amst", "Atlantic/Stanley": "fkst fkt", "Australia/Lord_Howe": "lhdt", "Europe/Moscow": "msk",
	"Europe/Volgograd": "volt", "Indian/Chagos": "iot", "Pacific/Easter": "easst east", "Pacific/Fakaofo": "tkt",
	"Pacific/Kiritimati": "lint", "Pacific/Kosrae": "kost", "Pacific/Niue": "nut", "Pacific/Rarotonga": "ckt",
}

// abbreviations maps each, in lower case, to its zone.
var abbreviations = func() map[string]func() Zone {
	all := map[string]func() Zone{}
	for minutes, names := range fixedAbbreviations {
		for name := range strings.FieldsSeq(names) {
			all[name] = func() Zone { return FixedZone(minutes * 60) }
		}
	}
	for zone, names := range changedAbbreviations {
		for name := range strings.FieldsSeq(names) {
			all[name] = sync.OnceValue(func() Zone { return abbreviatedIn(zone, name) })
		}
	}
	return all
}()

// A history is the offsets that an abbreviation has stood for, in order.
type history []meaning

type meaning struct {
	since  Timestamp
	offset int
}

// at returns what the abbreviation last meant by an instant, or else what it meant first.
func (h history) at(t Timestamp) int {
	for len(h) > 1 && h[len(h)-1].since > t {
		h = h[:len(h)-1]
	}
	return h[len(h)-1].offset
}

// abbreviatedIn returns the zone of an abbreviation. One that the zone's records never use stands for the zone itself.
func abbreviatedIn(zone, abbreviation string) Zone {
	z, _ := namedZone(zone)
	var h history
	// All recorded changes lie between these years, and no meaning lasted less than a month.
	const firstYear, lastYear = 1800, 2030
	for t := time.Date(firstYear, 1, 1, 0, 0, 0, 0, z.location); t.Year() < lastYear; t = t.AddDate(0, 1, 0) {
		if name, offset := t.Zone(); strings.EqualFold(name, abbreviation) && (h == nil || h[len(h)-1].offset != offset) {
			since, _ := t.ZoneBounds()
			h = append(h, meaning{FromTime(since), offset})
		}
	}
	if h != nil {
		z.meanings = &h
	}
	return z
}
