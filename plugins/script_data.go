package plugins

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/running/preview"
)

// summarise returns the summaries of the observed data.
//
// Any script may be asked `summarise PATH`. The R helper, if SYNTHLIK_TRIALS is set, answers the first such
// request with #trials and a row that means nothing. It then answers `trial SEED 1 THETA...` with the shape of
// one data set, and `frame PATH` with the summaries of a CSV file whose columns are those of the last preview.
// For an .rds file, which only it can read, that first row is the shape of the observed data.
func (s *scriptSession) summarise(ctx context.Context) (answer, error) {
	request := "summarise " + s.setup.Data.Path + "\n"
	summaries, err := s.ask(ctx, request)
	if err != nil || s.spent {
		return summaries, err
	}
	if summaries.offersPreviews && s.model.previews != nil {
		s.model.previews.Told = shapeIn(summaries)
		frame, err := s.model.runPreviews(ctx, s.try)
		if err != nil {
			return answer{}, err
		}
		if frame != nil {
			path := filepath.Join(s.folder, "frame.csv")
			if err := writeFrame(path, frame); err != nil {
				return answer{}, err
			}
			request = "frame " + path + "\n"
		}
		if summaries, err = s.ask(ctx, request); err != nil {
			return answer{}, err
		}
	}
	_, err = s.model.naming.OrderOf(summaries.names) // so that simulations are held to these names
	return summaries, err
}

// explainSummarising returns the error for a script that did not summarise the data.
// One that stopped with the message in SYNTHLIK_DATA_ERROR has not crashed: the fault is the file's.
func explainSummarising(data *core.Data, err error) error {
	if data.Err != nil && strings.Contains(err.Error(), data.Err.Error()) {
		return core.Under("observed.data", data.Err)
	}
	if _, refused := errors.AsType[*core.InputError](err); refused {
		return err
	}
	return notice.Wrap(notice.Phrasef("while summarising %s, ", notice.OfFile(data.Path, data.Path, "the observed data")), err, nil)
}

// A file with one of these endings was meant to be a table.
var tableEndings = []string{".csv", ".tsv", ".xlsx", ".npy"}

// warnOfUnreadTable is for a script that has summarised a file which we could not read.
// It may have read the file for itself, but it may as well have summarised nothing.
func (d *scriptDriver) warnOfUnreadTable() {
	data := d.setup.Data
	if data.Err == nil || d.model.naming.InR.Load() || !slices.Contains(tableEndings, strings.ToLower(filepath.Ext(data.Path))) {
		return // the R helper does not answer unless it has the data
	}
	logging.Warn(d.setup.Log, notice.New("unread-table", "SYNTHLIK_DATA is not set, so unless the script reads the file itself, "+
		"the observed summaries are wrong. The cause is in %v.", data.Err).At("observed.data"))
}

// ask sends a request that has one row for its answer.
func (s *scriptSession) ask(ctx context.Context, request string) (reply answer, err error) {
	err = s.exchange(ctx, request, 1, 0, func(row answer) error {
		reply = row
		return nil
	})
	return reply, err
}

func (s *scriptSession) try(ctx context.Context, at preview.Point) (preview.Form, error) {
	reply, err := s.ask(ctx, string(appendRequest(nil, "trial", at.Seed, 1, at.Theta)))
	return preview.Form{Shape: shapeIn(reply), Columns: reply.columns, Kinds: reply.kinds, Failure: reply.failure}, err
}

// shapeIn returns nil for a reply of NA.
func shapeIn(reply answer) (shape []int) {
	for _, size := range reply.values {
		if !math.IsNaN(size) {
			shape = append(shape, int(size))
		}
	}
	return shape
}

// writeFrame writes the columns as CSV under a row of their names and a row of their R classes.
func writeFrame(path string, frame []preview.Column) error {
	rows := make([][]string, 2+max(len(frame[0].Values), len(frame[0].Text)))
	for _, column := range frame {
		cells := append([]string{column.Name, "character"}, column.Text...)
		if column.Text == nil {
			cells = []string{column.Name, "double"}
			for _, x := range column.Values {
				cells = append(cells, formatNumber(x))
			}
		}
		for i, cell := range cells {
			rows[i] = append(rows[i], cell)
		}
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(rows); err != nil {
		return err
	}
	return os.WriteFile(path, text.Bytes(), 0o600)
}
