package charset

// A measure returns how many bytes the first character of a text should have, and whether it is
// whole and well formed. The text starts with a byte that is not ASCII.
type measure func(text []byte) (size int, valid bool)

// within reports whether text has a byte i, and it is between low and high.
func within(text []byte, i int, low, high byte) bool {
	return i < len(text) && low <= text[i] && text[i] <= high
}

func oneByte([]byte) (int, bool) { return 1, true }

// twoBytes leaves nearly everything to the table. PostgreSQL keeps 8D 20 to stand for an invalid character.
func twoBytes(text []byte) (int, bool) {
	return 2, within(text, 1, 0x01, 0xff) && (text[0] != 0x8d || text[1] != ' ')
}

func twoByteEUC(text []byte) (int, bool) {
	if text[0] == 0x8f {
		return 3, false
	}
	return 2, within(text, 0, 0xa1, 0xfe) && within(text, 1, 0xa1, 0xfe)
}

func japaneseEUC(text []byte) (int, bool) {
	switch text[0] {
	case 0x8e:
		return 2, within(text, 1, 0xa1, 0xdf)
	case 0x8f:
		return 3, within(text, 1, 0xa1, 0xfe) && within(text, 2, 0xa1, 0xfe)
	}
	return twoByteEUC(text)
}

func shiftJIS(text []byte) (int, bool) {
	if within(text, 0, 0xa1, 0xdf) {
		return 1, true
	}
	return 2, (within(text, 0, 0x81, 0x9f) || within(text, 0, 0xe0, 0xfc)) && (within(text, 1, 0x40, 0x7e) || within(text, 1, 0x80, 0xfc))
}

func gb18030(text []byte) (int, bool) {
	if within(text, 1, '0', '9') {
		return 4, within(text, 0, 0x81, 0xfe) && within(text, 2, 0x81, 0xfe) && within(text, 3, '0', '9')
	}
	return 2, within(text, 0, 0x81, 0xfe) && (within(text, 1, 0x40, 0x7e) || within(text, 1, 0x80, 0xfe))
}
