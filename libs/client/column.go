package client

import (
	"errors"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// values holds a batch's draws of one variable: counts if it is an integer, and reals if not.
type values struct {
	counts []int64
	reals  []float64
}

// errBadColumn means that a column does not fit its variable or its batch.
var errBadColumn = errors.New("a column of draws does not fit its variable")

// decodeColumn writes a column into the zeroed values of its batch.
func decodeColumn(dst values, column *pb.Column) error {
	from, length := column.GetOffset(), column.GetLength()
	if room := uint64(len(dst.counts) + len(dst.reals)); from > room || length > room-from {
		return errBadColumn
	}
	integers, gaps := column.GetIntegers(), column.GetGaps()
	switch {
	case dst.reals != nil && uint64(len(column.GetReals())) == length:
		copy(dst.reals[from:], column.GetReals())
	case dst.counts != nil && uint64(len(integers)) == length:
		copy(dst.counts[from:], integers)
	case dst.counts != nil && len(integers) == len(gaps):
		position := from
		for i, gap := range gaps {
			position += uint64(gap)
			if position >= from+length {
				return errBadColumn
			}
			dst.counts[position] = integers[i]
			position++
		}
	default:
		return errBadColumn
	}
	return nil
}
