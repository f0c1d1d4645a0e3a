package models

import (
	"context"
	"math"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/numerics/vec"
)

func init() {
	register("mg1", "a queue with service times U(theta1, theta2) and arrival rate theta3, seen through the gaps between departures", mg1{51})
}

type mg1 struct {
	Customers int `key:"customers" range:"[2, 10001]" doc:"one more than the number of gaps"`
}

func (m mg1) Start(_ context.Context, setup core.Setup) (core.Description, error) {
	return describeSeries(setup, []string{"theta1", "theta2", "theta3"}, "gap", m.Customers-1, "customers")
}

func (m mg1) Simulate(_ context.Context, theta []float64, seed uint64, dst *core.Batch) error {
	if ok, err := admit(dst, m.Customers-1, 0 <= theta[0] && theta[0] <= theta[1] && theta[2] > 0); !ok {
		return err
	}
	s, stream := borrow(dst.Rows*m.Customers, dst.Rows*m.Customers), vec.Stream(seed)
	defer scratches.Put(s)
	waits, services := s.a, s.b
	stream.Uniform(waits)
	vec.Log(waits, waits)
	stream.Uniform(services)
	mean, width := -1/theta[2], theta[1]-theta[0]
	for i := range dst.Rows {
		// sojourn is the time from the latest arrival to that customer's departure.
		at := i * m.Customers
		sojourn := theta[0] + width*services[at]
		gaps := dst.Row(i)
		for k := range gaps {
			at++
			service, backlog := theta[0]+width*services[at], sojourn-mean*waits[at]
			wait := (backlog + math.Abs(backlog)) / 2 // max(backlog, 0), which Go computes slowly
			gaps[k], sojourn = service+(wait-backlog), service+wait
		}
	}
	return nil
}
