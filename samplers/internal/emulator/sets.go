package emulator

import (
	"fmt"

	"github.com/synthlik/synthlik/internal/notice"
)

// This file is about several independent data sets. A fit's error is the same in all m of them, so from
// n simulations it moves the posterior by about √(m/n) of its own SD.
const (
	// A run with no limit goes on until it has fitted this many simulations for each data set: an error of 0.1 SD.
	simulationsPerDataSet = 100
	// With fewer than this, the error is over 0.2 SD.
	leastPerDataSet = 25
	// Beyond this many data sets, an error in the shape that the models share can matter, and no check would show it.
	mostDataSets = 100
)

// dataSets is how many the observation has.
func (s snapshot) dataSets() int {
	names, observed := s.target.Observed()
	return len(observed) / len(names)
}

// enoughForDataSets reports whether a fit to so many simulations may end a run that has no limit.
func enoughForDataSets(fitted, dataSets int) bool {
	return dataSets < 2 || fitted >= simulationsPerDataSet*dataSets
}

func (c checks) dataSetsFinding() finding {
	f := finding{name: "Data sets"}
	f.result = fmt.Sprintf("The last fit had %d simulations for each of the %d data sets.", c.Fitted/c.DataSets, c.DataSets)
	if c.Fitted < leastPerDataSet*c.DataSets {
		f.warning = new(notice.NeedsBudget("emulator-few-per-data-set", "The emulator's last fit had %d simulations, which are too few for %d data sets. "+
			"Its error is the same in each, so it adds up; it needs about %d.", c.Fitted, c.DataSets, simulationsPerDataSet*c.DataSets))
	}
	return f
}
