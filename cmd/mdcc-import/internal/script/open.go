package script

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"

	"mdcc/internal/textfile"
)

const bufferBytes = 64 << 10

// open returns the text of a file, which it decompresses if it is gzip and decodes if it has a byte-order mark. marked reports
// whether there was such a mark.
func open(r io.Reader) (in *bufio.Reader, marked bool, err error) {
	in = bufio.NewReader(r)
	if bytes.HasPrefix(head(in), []byte("\x1f\x8b")) {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, false, err
		}
		in = bufio.NewReader(unzipped)
	}
	raw := bytes.Clone(head(in))
	in = bufio.NewReaderSize(textfile.NewReader(in), bufferBytes)
	if _, err := in.Peek(1); errors.Is(err, io.EOF) {
		return nil, false, errors.New("the file is empty")
	}
	return in, !bytes.Equal(raw, head(in)), nil
}

func head(in *bufio.Reader) []byte {
	b, _ := in.Peek(3) // an error comes again at the next read
	return b
}
