package container

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "")

// formulaText is how some programs keep a spreadsheet from dropping an id's zeros: ="007", perhaps quoted again.
var formulaText = regexp.MustCompile(`(?m)(^|[,;\t|])(?:=("[^"\n]*")|"="("[^"\n]*")"")`)

// Tidy composes accents and plain line ends, so that an id is spelled the same whichever program saved it.
func Tidy(text string) string {
	text = norm.NFC.String(strings.TrimRight(lineEnds.Replace(text), "\x1a"))
	if strings.Contains(text, `="`) {
		return formulaText.ReplaceAllString(text, "$1$2$3")
	}
	return text
}

func (d Decoder) text(f *File, data []byte) ([]Page, error) {
	text, err := d.decodeText(f, data)
	switch {
	case err != nil:
		return nil, err
	case isTNTP(text):
		return []Page{{Text: fromTNTP(text), TNTP: head(text)}}, nil
	case tntpNodesStart.MatchString(head(text)):
		text = fromTNTPNodes(text)
	case isGeoJSON(text):
		return d.geoJSON(text)
	case isVisum(text):
		return d.visum(text)
	case isSUMO(text):
		return d.sumo(text)
	case isEmme(text):
		return d.emme(text)
	}
	return []Page{{Text: text}}, nil
}

func (d Decoder) decodeText(f *File, data []byte) (text string, err error) {
	source, guessed := utf16Of(data), false
	switch {
	case source != nil || utf8.Valid(data):
	case d.Encoding == "" && strayByte(data) >= 0:
		line := 1 + bytes.Count(data[:strayByte(data)], []byte("\n"))
		return "", AdviceError(fmt.Sprintf(
			"it is UTF-8 but for a byte on line %d; retype that line, or name the file's code page with --encoding", line))
	case d.Encoding == "":
		source, guessed = charmap.Windows1252, true
	default:
		if source, err = Encoding(d.Encoding); err != nil {
			return "", AdviceError(err.Error())
		}
	}
	if source != nil {
		if data, err = source.NewDecoder().Bytes(data); err != nil {
			return "", err
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return "", AdviceError("this is not a text file; save it as CSV, xlsx or Parquet")
	}
	if guessed {
		f.Notices = append(f.Notices,
			"it is not UTF-8, and was read as Windows-1252; if letters come out wrong, name its code page with --encoding")
	} else if at := bytes.IndexRune(data, utf8.RuneError); at >= 0 && source != nil {
		return "", AdviceError(fmt.Sprintf("line %d is not valid %v; name the right code page with --encoding",
			1+bytes.Count(data[:at], []byte("\n")), source))
	}
	return Tidy(string(data)), nil
}

// strayByte returns the place of the first bad byte in what is mostly good UTF-8 beyond ASCII, or else −1.
func strayByte(data []byte) int {
	first, balance := -1, 0
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		if size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance -= 3
			if first < 0 {
				first = at
			}
		}
		at += size
	}
	if balance <= 0 {
		return -1
	}
	return first
}

// Encoding finds a code page by a name from the web's list or IANA's.
func Encoding(name string) (encoding.Encoding, error) {
	if e, err := htmlindex.Get(name); err == nil {
		return e, nil
	}
	if e, _ := ianaindex.IANA.Encoding(name); e != nil {
		return e, nil
	}
	return nil, fmt.Errorf(
		"the encoding %q is not known; give a name such as windows-1250, cp850, macintosh, shift_jis or gbk", name)
}

// utf16Of recognises UTF-16 by its byte-order mark, or by the zero byte of a first Latin letter.
func utf16Of(data []byte) encoding.Encoding {
	switch {
	case len(data) < 2:
		return nil
	case data[0] == 0xff && data[1] == 0xfe, data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case data[0] == 0xfe && data[1] == 0xff, data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
