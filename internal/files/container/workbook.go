package container

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/odbayes/odbayes/internal/files/dates"
)

var (
	shownAsDate = regexp.MustCompile(
		`(?i)\d[-/.]\d+[-/.]\d|\d:\d\d|\d年|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)`)
	zeroPadded = regexp.MustCompile(`^0\d+$`)
)

// workbook returns a page for each sheet.
func (d Decoder) workbook(data []byte) (pages []Page, err error) {
	book, err := excelize.OpenReader(bytes.NewReader(data),
		excelize.Options{UnzipSizeLimit: d.limit(), UnzipXMLSizeLimit: d.limit()})
	if err != nil {
		return nil, err
	}
	defer book.Close()
	firstDay := 0.0
	if properties, err := book.GetWorkbookProps(); err == nil && properties.Date1904 != nil && *properties.Date1904 {
		firstDay = 1462
	}
	room := d.limit()
	for _, name := range book.GetSheetList() {
		w := newPageWriter(room)
		if err := copySheet(w, book, name, firstDay); err != nil {
			return nil, err
		}
		pages = append(pages, w.page(name))
		room -= int64(w.text.Len())
	}
	return pages, nil
}

// copySheet reads each row twice: as it is stored, and as it is shown.
func copySheet(w *pageWriter, book *excelize.File, name string, firstDay float64) error {
	stored, err := book.Rows(name)
	if err != nil {
		return err
	}
	defer stored.Close()
	shown, err := book.Rows(name)
	if err != nil {
		return err
	}
	defer shown.Close()
	for stored.Next() && shown.Next() {
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return err
		}
		looks, err := shown.Columns()
		if err != nil {
			return err
		}
		for k := range min(len(cells), len(looks)) {
			cells[k] = cellText(cells[k], looks[k], firstDay)
		}
		if err := w.add(cells); err != nil {
			return err
		}
	}
	return stored.Error()
}

// cellText keeps a number's every digit, however it is shown, but writes a date as one and keeps an id's zeros.
func cellText(stored, shown string, firstDay float64) string {
	x, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil || stored == shown:
		return stored
	case zeroPadded.MatchString(shown) && strings.TrimLeft(shown, "0") == strings.TrimLeft(Plain(x), "0"):
		return shown
	case !shownAsDate.MatchString(shown):
		return Plain(x)
	case x < 1:
		return dates.FromSerial(x).Format("15:04:05.999")
	}
	return timeText(dates.FromSerial(x + firstDay))
}

// Plain writes a number in full, with no exponent.
func Plain(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// timeText leaves out a clock that shows midnight.
func timeText(t time.Time) string {
	return strings.TrimSuffix(t.UTC().Format("2006-01-02T15:04:05.999999"), "T00:00:00")
}
