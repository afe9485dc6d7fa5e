package script

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"mdcc/internal/limits"
)

// Error is a fault that ends the reading of a script.
type Error struct {
	Line    int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }

// Scanner reads statements one at a time.
type Scanner struct {
	// ANSIQuotes and NoBackslashEscapes are the parts of sql_mode that change how text is read.
	ANSIQuotes, NoBackslashEscapes bool
	// Unicode is set if the file starts with a byte-order mark, which outranks SET NAMES.
	Unicode bool
	// PHPMyAdmin is set after that tool's opening comment, and Completed after the closing comment of a dump.
	PHPMyAdmin, Completed bool

	in          *bufio.Reader
	err         error // once set, the input is at its end
	line, size  int
	delimiter   string
	conditional bool // within /*! */
	unfinished  bool // a dump's opening comment has been read, and its closing one has not
	text        []byte
	tokens      Tokens
}

// NewScanner starts to read r, which may be compressed with gzip.
func NewScanner(r io.Reader) (*Scanner, error) {
	in, marked, err := open(r)
	return &Scanner{in: in, Unicode: marked, line: 1, delimiter: ";"}, err
}

// Next returns a statement, which is valid until the next call, or io.EOF after the last.
func (s *Scanner) Next() (Tokens, error) {
	s.tokens, s.size = s.tokens[:0], 0
	for {
		joined := !s.skipSpace()
		switch {
		case s.err != nil:
			return s.end()
		case s.accept(s.delimiter), s.atCommandsEnd():
			if len(s.tokens) > 0 {
				return s.tokens, nil
			}
			continue
		}
		t := s.token()
		t.Joined = joined
		if len(s.tokens) == 0 && t.Is("DELIMITER") {
			s.setDelimiter()
			continue
		}
		s.tokens = append(s.tokens, t)
		if len(s.tokens) > limits.ImportStatementTokens {
			s.fail(s.tokens[0].Line, "the statement is too long: dump with a smaller --net-buffer-length")
		}
	}
}

// atCommandsEnd reports whether the statement is one of the client's own commands, and its line is over. Those need no delimiter.
func (s *Scanner) atCommandsEnd() bool {
	return len(s.tokens) > 1 && s.line > s.tokens[0].Line && s.tokens[0].Is("USE", "SOURCE", `\`)
}

func (s *Scanner) end() (Tokens, error) {
	switch {
	case !errors.Is(s.err, io.EOF):
		return nil, s.err
	case s.unfinished, s.conditional:
		return nil, &Error{s.line, "the dump ends early, without its closing comment: it has been cut short"}
	case s.tokens.depth() > 0:
		return nil, &Error{s.tokens[0].Line, "the statement that starts here has no end: the file may have been cut short"}
	case len(s.tokens) > 0:
		return s.tokens, nil
	}
	return nil, io.EOF
}

func (s *Scanner) fail(line int, message string) {
	if s.err == nil || errors.Is(s.err, io.EOF) {
		s.err = &Error{line, message}
	}
}

// peek returns the byte i places ahead, or 0 past the end.
func (s *Scanner) peek(i int) byte {
	ahead, err := s.in.Peek(i + 1)
	if err == nil {
		return ahead[i]
	}
	if s.err == nil && (i == 0 || !errors.Is(err, io.EOF)) {
		s.err = err
	}
	return 0
}

// read returns the next byte, with CRLF as LF, as the mysql client has it.
func (s *Scanner) read() byte {
	c, err := s.in.ReadByte()
	s.size++
	switch {
	case err != nil && s.err == nil:
		s.err = err
	case s.size > limits.ImportStatementBytes:
		s.fail(s.line, fmt.Sprintf("a statement may have at most %d bytes", limits.ImportStatementBytes))
	case c == '\r' && s.at("\n"):
		return s.read()
	case c == '\n':
		s.line++
	}
	return c
}

func (s *Scanner) at(text string) bool {
	ahead, _ := s.in.Peek(len(text)) // an error comes again at the next read
	return string(ahead) == text
}

func (s *Scanner) accept(text string) bool {
	if !s.at(text) {
		return false
	}
	for range len(text) {
		s.read()
	}
	return true
}

// restOfLine reads to the end of the line. A lone CR ends a line too, or else a file with such line ends would be one comment.
func (s *Scanner) restOfLine() string {
	s.text = s.text[:0]
	for c := s.read(); c != '\n' && c != '\r' && s.err == nil; c = s.read() {
		s.text = append(s.text, c)
	}
	return string(s.text)
}

func (s *Scanner) setDelimiter() {
	line := s.line
	if words := strings.Fields(s.restOfLine()); len(words) > 0 && len(words[0]) < bufferBytes {
		s.delimiter = words[0]
	} else {
		s.fail(line, "DELIMITER must be followed by a delimiter")
	}
}

// These count as white space. The first comes with text that is copied from a web page, and the second stands where files were joined.
const (
	noBreakSpace   = "\u00a0"
	zeroWidthSpace = "\ufeff"
)

// skipSpace passes white space and comments, and reports whether there were any.
func (s *Scanner) skipSpace() (skipped bool) {
	for ; ; skipped = true {
		switch c := s.peek(0); {
		case s.err != nil:
			return skipped
		case c == 0:
			s.fail(s.line, "a zero byte is outside any string: the file is damaged, or is neither UTF-8 nor UTF-16 with a byte-order mark")
		case c <= ' ':
			s.read()
		case c == zeroWidthSpace[0] && s.accept(zeroWidthSpace):
		case c == noBreakSpace[0] && s.accept(noBreakSpace):
		case c == '#', c == '-' && s.at("--") && (s.peek(2) <= ' ' || len(s.tokens) == 0):
			s.noteComment(s.restOfLine())
		case c == '/' && s.accept("/*"):
			s.blockComment()
		case c == '*' && s.conditional && s.accept("*/"):
			s.conditional = false
		default:
			return skipped
		}
	}
}

func (s *Scanner) noteComment(text string) {
	switch {
	case strings.HasPrefix(text, "-- MySQL dump "), strings.HasPrefix(text, "-- MariaDB dump "):
		if s.unfinished {
			s.fail(s.line-1, "a dump starts here, but the one before it has no closing comment: it has been cut short")
		}
		s.unfinished, s.Completed = true, false
	case strings.HasPrefix(text, "-- Dump completed"):
		s.unfinished, s.Completed = false, true
	case strings.HasPrefix(text, "-- phpMyAdmin SQL Dump"):
		s.PHPMyAdmin = true
	}
}

// isNoVersion reports whether the version in a conditional comment is meant for no server.
func isNoVersion(version int) bool { return version == 99999 || version >= 999999 }

func (s *Scanner) blockComment() {
	line := s.line
	if s.accept("!") || s.accept("M!") {
		if version, _ := strconv.Atoi(s.while(isDigit)); !isNoVersion(version) {
			s.conditional = true
			return
		}
	}
	for !s.accept("*/") {
		s.read()
		if s.err != nil {
			s.fail(line, "the comment that starts here has no end")
			return
		}
	}
}
