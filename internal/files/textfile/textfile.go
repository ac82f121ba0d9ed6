// Package textfile reads text as people's editors and spreadsheets save it.
package textfile

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxSize is the size in bytes above which an input file is refused.
const MaxSize = 64 << 20

// Read returns the text of a file, as [Decode] gives it. Errors begin with the path.
func Read(path string) (string, error) {
	text, _, err := ReadGuessing(path)
	return text, err
}

// ReadGuessing is [Read], and also reports whether letters outside ASCII rest on a guess at the encoding.
func ReadGuessing(path string) (text string, guessed bool, err error) {
	data, err := ReadAtMost(path, MaxSize)
	if err != nil {
		return "", false, err
	}
	text, err = Decode(data)
	if err != nil {
		return "", false, fmt.Errorf("%s: %w", path, err)
	}
	return text, detect(data) == charmap.Windows1252, nil
}

// ReadAtMost returns the bytes of a file, unless they are more than limit. Errors begin with the path.
func ReadAtMost(path string, limit int64) ([]byte, error) {
	data, err := readLimited(path, limit)
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data, nil
}

func readLimited(path string, limit int64) ([]byte, error) {
	tooLarge := fmt.Errorf("the file is larger than %d MiB", limit>>20)
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	if info, err := f.Stat(); err == nil && info.Size() > limit {
		return nil, tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(f, limit+1)) // a pipe has no size
	if int64(len(data)) > limit {
		return nil, tooLarge
	}
	return data, err
}

// Digest returns the SHA-256 of a file's content, by which a run knows its inputs.
func Digest[T string | []byte](content T) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(content)))
}

// Writer returns a function that writes a text.
func Writer(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

var tidy = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\u00a0", " ")

// Decode turns UTF-8, UTF-16 or UTF-32 into UTF-8 with \n line ends, no byte-order marks
// and plain spaces for no-break ones. Other bytes are read as Windows-1252: names and numbers
// are ASCII in every legacy code page, so a wrong guess can only garble a comment.
func Decode(data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", errors.New("this is a workbook or an archive, not text; save it as CSV or plain text")
	}
	if enc := detect(data); enc != nil {
		var err error
		if data, err = enc.NewDecoder().Bytes(data); err != nil {
			return "", err
		}
	}
	data = bytes.TrimRight(data, "\x00\x1a") // padding, and the end mark of DOS
	if bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("this is not a text file")
	}
	return tidy.Replace(string(data)), nil
}

// detect returns the encoding of data, or nil for UTF-8.
func detect(data []byte) encoding.Encoding {
	var zeros [2]int
	head := data[:min(len(data), 512)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	has := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case has("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case has("\xff\xfe"), zeros[1] > len(head)/4 && zeros[0] <= len(head)/16:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case has("\xfe\xff"), zeros[0] > len(head)/4 && zeros[1] <= len(head)/16:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case has("\xef\xbb\xbf"), utf8.Valid(data):
		return nil
	}
	return charmap.Windows1252
}
