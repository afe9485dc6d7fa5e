package textfile

import "strings"

// BlankMark returns a UTF-8 text with spaces in place of its byte-order mark, so that no offset in it moves.
func BlankMark(text string) string {
	if rest, marked := strings.CutPrefix(text, "\ufeff"); marked {
		return "   " + rest
	}
	return text
}
