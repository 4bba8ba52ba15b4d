package container

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var tntpTag = regexp.MustCompile(`(?m)^\s*<([A-Z ]+)>[ \t]*(\S*)`)

// isTNTP recognises the files of the Transportation Networks collection by their metadata.
func isTNTP(text string) bool {
	return strings.HasPrefix(strings.TrimSpace(text), "<") &&
		strings.Contains(head(text), "<END OF METADATA>")
}

// TNTPNumber is 0 if the tag is absent.
func TNTPNumber(text, tag string) int {
	for _, match := range tntpTag.FindAllStringSubmatch(head(text), -1) {
		if n, err := strconv.Atoi(match[2]); match[1] == tag && err == nil {
			return n
		}
	}
	return 0
}

// fromTNTP rewrites a network or a trip table as CSV. A network keeps its line numbers.
func fromTNTP(text string) string {
	var csv strings.Builder
	network, links, origin := TNTPNumber(text, "NUMBER OF LINKS") > 0, 0, ""
	if network {
		csv.WriteString("link,from,to,capacity,length,free_flow_time,b,power,speed_limit,toll")
	} else {
		csv.WriteString("origin,destination,trips\n")
	}
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "~")
		fields := strings.Fields(strings.ReplaceAll(line, ";", " "))
		switch {
		case len(fields) == 0 || strings.HasPrefix(fields[0], "<"):
		case network:
			links++
			fmt.Fprintf(&csv, "%d,%s", links, strings.Join(fields[:min(len(fields), 9)], ","))
		case strings.EqualFold(fields[0], "origin"):
			origin = strings.Join(fields[1:], " ")
		default:
			for entry := range strings.SplitSeq(line, ";") {
				if destination, trips, _ := strings.Cut(entry, ":"); strings.TrimSpace(entry) != "" {
					fmt.Fprintf(&csv, "%s,%s,%s\n", origin, strings.TrimSpace(destination), strings.TrimSpace(trips))
				}
			}
		}
		if network {
			csv.WriteByte('\n')
		}
	}
	return csv.String()
}

var tntpNodesStart = regexp.MustCompile(`(?i)^\s*~?[ \t]*node\w*[ \t]+x\w*[ \t]+y\w*[ \t]*;?[ \t]*\n`)

// fromTNTPNodes parts each line's three values by tabs, whatever mixture of blanks it had.
func fromTNTPNodes(text string) string {
	var tabbed strings.Builder
	for line := range strings.Lines(strings.TrimPrefix(text, "~")) {
		if fields := strings.Fields(strings.TrimRight(line, "; \t\n")); len(fields) == 3 {
			line = strings.Join(fields, "\t") + "\n"
		}
		tabbed.WriteString(line)
	}
	return tabbed.String()
}
