package container

import (
	"bytes"
	"encoding/xml"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// A Merge is a cell that spans several lines. Its column counts from 0.
type Merge struct{ Column, First, Last int }

var mergedRange = regexp.MustCompile(`mergeCell ref=["']([A-Z]+\d+):([A-Z]+\d+)`)

// mergesOf is in order of first lines. It scans the sheet's XML, since the library would build every cell to tell.
func mergesOf(book *excelize.File, sheet string) (merges []Merge) {
	content := partOf(book, sheetPath(book, sheet))
	if start := bytes.Index(content, []byte("mergeCell ")); start >= 0 {
		for _, ends := range mergedRange.FindAllSubmatch(content[start:], -1) {
			column, first, _ := excelize.CellNameToCoordinates(string(ends[1]))
			if _, last, _ := excelize.CellNameToCoordinates(string(ends[2])); last > first && first > 0 {
				merges = append(merges, Merge{column - 1, first, last})
			}
		}
	}
	slices.SortFunc(merges, func(a, b Merge) int { return a.First - b.First })
	return merges
}

func partOf(book *excelize.File, name string) []byte {
	part, _ := book.Pkg.Load(name)
	content, _ := part.([]byte)
	return content
}

// sheetPath is empty for a workbook that is not laid out as usual.
func sheetPath(book *excelize.File, name string) string {
	var relations struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		}
	}
	if xml.Unmarshal(partOf(book, "xl/_rels/workbook.xml.rels"), &relations) != nil {
		return ""
	}
	for _, sheet := range book.WorkBook.Sheets.Sheet {
		for _, r := range relations.Relationship {
			if sheet.Name == name && sheet.ID == r.ID {
				return path.Join("xl", strings.TrimPrefix(r.Target, "/xl/"))
			}
		}
	}
	return ""
}
