package container

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"time"
	_ "time/tzdata" // for machines that have none
)

// timeZones gives those of a Parquet file's columns of times, by name. Only the Arrow schema in its metadata has them.
func timeZones(encodedSchema string) (map[string]*time.Location, error) {
	const prefix, timestampType = 8, 10
	const messageHeader, schemaFields, fieldName, fieldKind, fieldType, timestampZone = 2, 1, 0, 2, 3, 1
	data, err := base64.StdEncoding.DecodeString(encodedSchema)
	if err != nil || len(data) <= prefix {
		return nil, err
	}
	b, zones := flatBuffer(data[prefix:]), map[string]*time.Location{}
	fields := b.follow(b.field(b.follow(b.field(b.follow(0), messageHeader)), schemaFields))
	for k := range b.word(fields) {
		column := b.follow(fields + 4 + 4*k)
		if b[b.field(column, fieldKind)] != timestampType {
			continue
		}
		name := b.text(b.field(b.follow(b.field(column, fieldType)), timestampZone))
		if zones[b.text(b.field(column, fieldName))], err = zoneNamed(name); err != nil {
			return nil, AdviceError(fmt.Sprintf("its time zone %.80q is not known; save the times as local ones", name))
		}
	}
	return zones, nil
}

func zoneNamed(name string) (*time.Location, error) {
	if t, err := time.Parse("-07:00", name); err == nil {
		_, offset := t.Zone()
		return time.FixedZone(name, offset), nil
	}
	return time.LoadLocation(name)
}

// A flatBuffer is read by positions. A damaged one panics, which the decoder's guard reports.
type flatBuffer []byte

func (b flatBuffer) word(at int) int { return int(int32(binary.LittleEndian.Uint32(b[at:]))) }

func (b flatBuffer) follow(at int) int { return at + b.word(at) }

// field is 0 if the table lacks it.
func (b flatBuffer) field(table, number int) int {
	layout, slot := table-b.word(table), 4+2*number
	if slot >= int(binary.LittleEndian.Uint16(b[layout:])) {
		return 0
	}
	if offset := int(binary.LittleEndian.Uint16(b[layout+slot:])); offset > 0 {
		return table + offset
	}
	return 0
}

func (b flatBuffer) text(field int) string {
	if field == 0 {
		return ""
	}
	at := b.follow(field)
	return string(b[at+4:][:b.word(at)])
}
