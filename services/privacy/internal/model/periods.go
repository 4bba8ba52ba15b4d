package model

import (
	"math/bits"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/periods"
	"github.com/odbayes/odbayes/internal/run/inference"
)

// splitByPeriod adds the variable that has a table for each period. There may be up to 64.
func (m *Riders) splitByPeriod(all []periods.Period) {
	axis := inference.Axis{Role: inference.Period}
	entries := make([]int, len(all)*m.n)
	m.periods = make([]uint64, len(m.taps))
	for p, period := range all {
		axis.Labels = append(axis.Labels, period.Name)
		for k, tap := range m.taps {
			if period.HoldsTime(tap.Seconds) {
				m.periods[k] |= 1 << p
				entries[p*m.n+int(tap.Station)]++
			}
		}
		if !slices.ContainsFunc(entries[p*m.n:][:m.n], func(n int) bool { return n > 0 }) {
			m.EmptyPeriods = append(m.EmptyPeriods, period.Name)
		}
	}
	v := inference.Variable{
		Name:    "period_trips",
		Integer: true,
		Axes:    append([]inference.Axis{axis}, m.variables[0].Axes...),
	}
	for cell := range len(entries) * m.n {
		v.Present.Add(cell)
		if entries[cell/m.n] == 0 {
			v.Fixed.Add(cell)
		}
	}
	m.variables = append(m.variables, v)
}

// record adds a ride to the table, and to those of its periods, which are the last variable.
func (m *Riders) record(draw inference.Draw, k int, exit int32) {
	cell := int(m.rides[k].entry)*m.n + int(exit)
	draw[0].Counts[cell]++
	if m.periods == nil {
		return
	}
	for left := m.periods[k]; left != 0; left &= left - 1 {
		draw[len(draw)-1].Counts[bits.TrailingZeros64(left)*m.n*m.n+cell]++
	}
}
