package observed

import (
	"fmt"
	"log/slog"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/input/table"
)

// Raw is a config's observed.data, which the simulator summarises. The zero value is a config that has none.
type Raw struct {
	Data   *core.Data
	Table  *table.Table // nil if the file is not a table of numbers
	Loose  *table.Table // in that case, its columns if it has any, which may yet suit a simulator that returns text
	Digest string

	RObject bool // the file is from R's saveRDS, so only the simulator can tell its form
}

// ReadRaw reads observed.data. A file that is not a table is left for the simulator to read.
func ReadRaw(c *config.Config, log *slog.Logger) (Raw, error) {
	if err := checkColumns(c); err != nil {
		return Raw{}, err
	}
	path := c.Observed.Data
	if path == "" {
		return Raw{}, nil
	}
	if strings.EqualFold(filepath.Ext(path), ".rds") {
		return readRObject(path, c)
	}
	t, notTable := table.Read(path, formatOf(c, 0))
	if notTable != nil {
		loose, _ := table.ReadLoosely(path, formatOf(c, 0)) // if that fails too, the first error is the one to show
		digest, err := digestFile(path)
		if err != nil || c.Observed.Columns != nil && loose == nil {
			return Raw{}, underKey("observed.data", notTable) // the table reader's message has the remedy
		}
		if loose != nil && loose.Cols > 0 && len(loose.Text) > 0 && c.Observed.Columns == nil {
			notTable = fmt.Errorf("%w. If that column is not needed, list those that are in observed.columns", notTable)
		}
		return Raw{Data: &core.Data{Path: path, Err: notTable}, Loose: loose, Digest: digest}, nil
	}
	Announce(t, log)
	raw := Raw{Data: &core.Data{Path: path, Table: &t.Batch, Columns: t.Columns}, Table: t, Digest: digestNumbers(t.Data)}
	if !t.Mixed || c.Observed.Columns != nil {
		return raw, nil
	}
	// A simulator may read the text from the file itself, so the numbers do not stand for the data.
	var err error
	raw.Digest, err = digestFile(path)
	return raw, core.Under("observed.data", err)
}

// readRObject leaves the file to the R helper, which gives summarise the object as it was saved.
func readRObject(path string, c *config.Config) (Raw, error) {
	if c.Observed.Columns != nil {
		return Raw{}, core.Invalid("observed.columns", "cannot choose among the columns of an .rds file; choose them in R")
	}
	digest, err := digestFile(path)
	if err != nil {
		return Raw{}, core.Under("observed.data", err)
	}
	notTable := fmt.Errorf("%s: only an R model with a current synthlik.R can read an .rds file; save it as CSV", path)
	return Raw{Data: &core.Data{Path: path, Err: notTable}, Digest: digest, RObject: true}, nil
}

// DigestFrame is the digest of data that reached the simulator as these columns of numbers and of text.
// With no text it is that of the same numbers in a plain table.
func DigestFrame(numbers [][]float64, text [][]string) string {
	var byRow []float64
	for i := 0; len(numbers) > 0 && i < len(numbers[0]); i++ {
		for _, column := range numbers {
			byRow = append(byRow, column[i])
		}
	}
	digest := digestNumbers(byRow)
	if len(text) == 0 {
		return digest
	}
	return digestOf(fmt.Appendf(nil, "%s %q", digest, text))
}

// summaries returns what the simulator made of the data. If it handed back a row or a column
// as it came, and the file has the simulator's names, then the values are matched by those.
func (r Raw) summaries(simulator core.Description) *Observation {
	o := &Observation{Count: 1, Names: simulator.Summaries, Values: simulator.Observed, Digest: r.Digest}
	if r.Table == nil || len(o.Names) < 2 {
		return o
	}
	values, labels, err := r.Table.Vector()
	sameNumber := func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }
	if err != nil || !slices.EqualFunc(values, o.Values, sameNumber) {
		return o
	}
	if names.Automatic(labels) {
		o.ByPosition = true
		return o
	}
	labels, _ = fillGaps(labels, o.Names)
	ordered, err := orderByName(values, labels, o.Names)
	if err == nil && len(ordered) == len(values) && !slices.EqualFunc(ordered, values, sameNumber) {
		o.Values, o.Digest = ordered, digestNumbers(ordered)
	}
	return o
}
