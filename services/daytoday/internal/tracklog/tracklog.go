// Package tracklog keeps what a tracking command has done, so that the next can carry on.
//
// The folder has trips.csv and links.csv, which only grow, and track.json, which is replaced whole after each day.
// It says how long the other two were then, so a command that is killed in mid-day leaves nothing twice.
package tracklog

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/files/runfolder"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// formatVersion numbers the folder's layout. Every later release must read this one.
const formatVersion = 1

const (
	stateFile   = "track.json"
	problemFile = "problem.binpb"
	tripsFile   = "trips.csv"
	linksFile   = "links.csv"
)

// record is the content of track.json.
type record struct {
	FormatVersion int `json:"format_version"`
	// Days lists the labels of those taken in, and Sizes the bytes of each table.
	Days  []string         `json:"days"`
	Sizes map[string]int64 `json:"sizes"`
	// State is an encoded TrackState.
	State []byte `json:"state"`
}

// A Log is an open folder.
type Log struct {
	// Problem and State are those that the folder held when it was opened, or nil.
	Problem *pb.DayToDayProblem
	State   *pb.TrackState

	dir    string
	lock   *runfolder.Lock
	record record
}

// Open holds a folder until it is closed. To start afresh, it ignores what the folder has.
func Open(dir string, afresh bool) (*Log, error) {
	lock, err := runfolder.LockFolder(dir)
	if err != nil {
		return nil, err
	}
	l := &Log{dir: dir, lock: lock}
	if !afresh {
		err = l.read()
	}
	if err != nil {
		l.Close()
		return nil, fmt.Errorf("%s: %w; choose another --out, or start again with --overwrite", dir, err)
	}
	return l, nil
}

// Close lets the folder go.
func (l *Log) Close() { l.lock.Release() }

func (l *Log) path(name string) string { return filepath.Join(l.dir, name) }

func (l *Log) read() error {
	text, err := os.ReadFile(l.path(stateFile))
	if errors.Is(err, fs.ErrNotExist) {
		return l.checkUnused()
	}
	if err == nil {
		err = json.Unmarshal(text, &l.record)
	}
	if err == nil && l.record.FormatVersion != formatVersion {
		return fmt.Errorf("its %s has format %d, which this release does not know", stateFile, l.record.FormatVersion)
	}
	problem, problemErr := os.ReadFile(l.path(problemFile))
	l.Problem, l.State = new(pb.DayToDayProblem), new(pb.TrackState)
	err = errors.Join(err, problemErr, proto.Unmarshal(problem, l.Problem), proto.Unmarshal(l.record.State, l.State))
	if err != nil || l.record.Sizes == nil {
		return fmt.Errorf("its %s or %s is damaged", stateFile, problemFile)
	}
	for _, name := range []string{tripsFile, linksFile} {
		if info, err := os.Stat(l.path(name)); err != nil || info.Size() < l.record.Sizes[name] {
			return fmt.Errorf("its %s is missing, or has been cut short", name)
		}
	}
	return nil
}

// checkUnused keeps a new log from replacing another command's tables.
func (l *Log) checkUnused() error {
	if _, err := os.Stat(l.path(problemFile)); err == nil { // the first command was killed as it began
		return nil
	}
	for _, name := range []string{tripsFile, linksFile} {
		if _, err := os.Stat(l.path(name)); err == nil {
			return fmt.Errorf("it already holds %s", name)
		}
	}
	return nil
}

// Begin starts the log of a new problem.
func (l *Log) Begin(problem *pb.DayToDayProblem, state *pb.TrackState) error {
	l.record = record{FormatVersion: formatVersion, Sizes: map[string]int64{}}
	for _, day := range problem.GetDays() {
		l.record.Days = append(l.record.Days, day.GetLabel())
	}
	encoded, err := proto.Marshal(problem)
	if err != nil {
		return err
	}
	if err := os.Remove(l.path(stateFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := l.replace(problemFile, encoded); err != nil {
		return err
	}
	return l.commit(state,
		[][]string{{"day", "origin", "destination", "mean", "sd"}}, [][]string{{"day", "link", "count", "expected", "sd"}})
}

// Has reports whether a day has been taken in.
func (l *Log) Has(day string) bool { return slices.Contains(l.record.Days, day) }

// Add stores the answer for a day, with its state.
func (l *Log) Add(day string, response *pb.TrackResponse) error {
	var trips, links [][]string
	m := response.GetMeanTrips()
	for k, mean := range m.GetValues() {
		trips = append(trips, []string{
			day, m.GetOrigins()[m.GetRows()[k]], m.GetDestinations()[m.GetColumns()[k]],
			cli.Decimal(mean), cli.Decimal(response.GetMeanTripsSd().GetValues()[k]),
		})
	}
	for _, u := range response.GetLinks() {
		links = append(links,
			[]string{day, u.GetLink(), cli.Decimal(u.GetCount()), cli.Decimal(u.GetExpected()), cli.Decimal(u.GetSd())})
	}
	l.record.Days = append(l.record.Days, day)
	return l.commit(response.GetState(), trips, links)
}

func (l *Log) commit(state *pb.TrackState, trips, links [][]string) (err error) {
	if err := errors.Join(l.extend(tripsFile, trips), l.extend(linksFile, links)); err != nil {
		return err
	}
	if l.record.State, err = proto.Marshal(state); err != nil {
		return err
	}
	text, err := json.Marshal(l.record)
	if err != nil {
		return err
	}
	return l.replace(stateFile, text)
}

// extend writes rows after the last that were committed.
func (l *Log) extend(name string, rows [][]string) error {
	text, err := cli.EncodeTable(rows)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(l.path(name), os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	_, err = file.WriteAt(text, l.record.Sizes[name])
	l.record.Sizes[name] += int64(len(text))
	return errors.Join(err, file.Truncate(l.record.Sizes[name]), file.Sync(), file.Close())
}

func (l *Log) replace(name string, content []byte) error {
	partial := l.path(name + ".partial")
	file, err := os.Create(partial)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(partial, l.path(name))
}
