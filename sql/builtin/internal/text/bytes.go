package text

import (
	"crypto/md5"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"hash"
	"slices"
	"strings"
	"unicode/utf8"

	"mdcc/internal/limits"
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func defineBytes(s *def.Set) {
	digest := func(h hash.Hash, data string) []byte {
		h.Write([]byte(data))
		return h.Sum(nil)
	}
	for _, t := range []def.Type[string]{text, bytea} {
		def.Pure1(s, "md5", t, text, func(data string) string { return hex.EncodeToString(digest(md5.New(), data)) })
	}
	for name, start := range map[string]func() hash.Hash{"sha224": sha256.New224, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New} {
		def.Pure1(s, name, bytea, bytea, func(data string) string { return string(digest(start(), data)) })
	}
	def.Pure1(s, "hashtext", text, integer, func(s string) int { return int(int32(lookup3(s))) })
	def.Try2(s, "encode", bytea, text, text, encode)
	def.Try2(s, "decode", text, text, def.Raw(types.Bytea), decode)
	def.Try2(s, "get_byte", bytea, integer, integer, func(data string, i int) (int, error) {
		if err := checkIndex(data, i); err != nil {
			return 0, err
		}
		return int(data[i]), nil
	})
	def.Try3(s, "set_byte", bytea, integer, integer, bytea, func(data string, i, b int) (string, error) {
		if err := checkIndex(data, i); err != nil {
			return "", err
		}
		return data[:i] + string([]byte{byte(b)}) + data[i+1:], nil
	})
	name := def.Type[string]{SQL: types.Name, Get: types.Value.Str}
	def.Try2(s, "convert_to", text, name, bytea, func(s, encoding string) (string, error) { return s, checkEncoding(encoding) }).Volatility = builtin.Stable
	def.Try2(s, "convert_from", bytea, name, text, func(s, encoding string) (string, error) {
		if err := checkEncoding(encoding); err != nil {
			return "", err
		}
		return s, types.CheckText(s)
	}).Volatility = builtin.Stable
}

func checkIndex(data string, i int) error {
	if i < 0 || i >= len(data) {
		return sqlerr.New(sqlerr.ArraySubscriptError, "index %d out of valid range, 0..%d", i, len(data)-1)
	}
	return nil
}

func checkEncoding(name string) error {
	if !slices.Contains([]string{"utf8", "utf-8", "unicode"}, strings.ToLower(name)) {
		return sqlerr.Unsupported(`conversion to or from the encoding "%s"`, name)
	}
	return nil
}

func encode(data, format string) (string, error) {
	var out []byte
	switch strings.ToLower(format) {
	case "hex":
		out = hex.AppendEncode(nil, []byte(data))
	case "base64":
		const lineBytes = 57
		for line := range slices.Chunk([]byte(data), lineBytes) {
			out = base64.StdEncoding.AppendEncode(out, line)
			if len(line) == lineBytes {
				out = append(out, '\n')
			}
		}
	case "escape":
		for _, b := range []byte(data) {
			switch {
			case len(out) > limits.DatumBytes:
				return "", types.CheckLength(len(out))
			case b == 0 || b >= utf8.RuneSelf:
				out = append(out, '\\', '0'+b>>6, '0'+b>>3&7, '0'+b&7)
			case b == '\\':
				out = append(out, b, b)
			default:
				out = append(out, b)
			}
		}
	default:
		return "", def.Invalid(`unrecognized encoding: "%s"`, format)
	}
	return string(out), nil
}

var dropBlanks = strings.NewReplacer(" ", "", "\t", "")

func decode(text, format string) (types.Value, error) {
	switch strings.ToLower(format) {
	case "hex":
		return types.DecodeHex(text)
	case "escape":
		return types.DecodeEscapes(text)
	case "base64":
		data, err := base64.StdEncoding.DecodeString(dropBlanks.Replace(text))
		if err != nil {
			return types.Null, def.Invalid("invalid base64 sequence")
		}
		return types.NewString(string(data)), nil
	}
	return types.Null, def.Invalid(`unrecognized encoding: "%s"`, format)
}
