package container

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/odbayes/odbayes/internal/files/dates"
)

// dateFormat is the built-in number format that every date is given, and shownAsDate is how it then looks.
const dateFormat = 22

var (
	shownAsDate = regexp.MustCompile(`^\d+/\d+/\d+ \d+:\d\d$`)
	zeroPadded  = regexp.MustCompile(`^0\d+$`)
	// notCodes are the parts of a number format that show no part of the value. Elapsed time, such as [h], does.
	notCodes = regexp.MustCompile(`(?i)"[^"]*"|[\\_*].|\[[^\]hms][^\]]*\]|\[magenta\]|general|e[-+]`)
)

// markDates gives one format to all the cells that show any part of a date or a time, in any locale.
func markDates(book *excelize.File) {
	if _, err := book.GetStyle(0); err != nil || book.Styles.CellXfs == nil {
		return
	}
	codes := map[int]string{}
	if formats := book.Styles.NumFmts; formats != nil {
		for _, format := range formats.NumFmt {
			codes[format.NumFmtID] = format.FormatCode
			if format.NumFmtID == dateFormat {
				format.FormatCode = "m/d/yy hh:mm" // some programs restate it for their locale
			}
		}
	}
	for _, style := range book.Styles.CellXfs.Xf {
		if id := style.NumFmtID; id != nil && isDateFormat(*id, codes[*id]) {
			*id = dateFormat
		}
	}
}

// isDateFormat takes an empty code for a built-in format of ECMA-376, 18.8.30.
func isDateFormat(id int, code string) bool {
	if code != "" {
		return strings.ContainsAny(notCodes.ReplaceAllString(code, ""), "dmyhsDMYHS")
	}
	return slices.ContainsFunc([][2]int{{14, 22}, {27, 36}, {45, 47}, {50, 58}, {71, 81}}, func(ids [2]int) bool {
		return id >= ids[0] && id <= ids[1]
	})
}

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
	markDates(book)
	room := d.limit()
	for _, name := range book.GetSheetList() {
		w := newPageWriter(room)
		if err := copySheet(w, book, name, firstDay); err != nil {
			return nil, err
		}
		page := w.page(name)
		page.Merges = mergesOf(book, name)
		pages = append(pages, page)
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
