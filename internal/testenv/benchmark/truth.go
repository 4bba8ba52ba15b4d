package benchmark

import (
	"encoding/csv"
	"os"
	"strconv"

	"github.com/odbayes/odbayes/libs/client"
)

// ReadTruth reads the columns period, origin, destination and trips, in that order.
func ReadTruth(path string) (map[client.Element]float64, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	truth := map[client.Element]float64{}
	for i := 1; err == nil && i < len(rows); i++ {
		truth[client.Element{
			Period:      rows[i][0],
			Origin:      rows[i][1],
			Destination: rows[i][2],
		}], err = strconv.ParseFloat(rows[i][3], 64)
	}
	return truth, err
}
