package charset

import (
	"unicode/utf8"

	"golang.org/x/text/transform"
)

// longestCharacter is the most bytes that a character has in any encoding.
const longestCharacter = 4

// NewDecoder returns Decode for a stream. All the text before a bad character comes out before its error does.
func (c *Charset) NewDecoder() transform.Transformer {
	if !c.Converts() {
		return transform.Nop
	}
	return decoder{charset: c}
}

type decoder struct {
	transform.NopResetter
	charset *Charset
}

func (d decoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		switch rest := src[read:]; {
		case len(dst)-written < utf8.UTFMax:
			return written, read, transform.ErrShortDst
		case rest[0] < utf8.RuneSelf:
			dst[written] = rest[0]
			written, read = written+1, read+1
		case len(rest) < longestCharacter && !atEOF:
			return written, read, transform.ErrShortSrc
		default:
			r, size, err := d.charset.decodeRune(rest)
			if err != nil {
				return written, read, err
			}
			written += utf8.EncodeRune(dst[written:], r)
			read += size
		}
	}
	return written, read, nil
}
