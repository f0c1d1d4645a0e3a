package plugins

import (
	"context"
	"errors"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/running/preview"
	"github.com/synthlik/synthlik/internal/wire"
)

var errNoPreviews = errors.New("the plugin makes no previews")

// summarise returns the summaries of the observed data.
func (s *pluginSession) summarise(ctx context.Context, data *core.Data, m *model) ([]float64, error) {
	request := &wire.SummariseRequest{Path: data.Path, Columns: data.Columns}
	if data.Table == nil {
		request.Unreadable = strings.ToValidUTF8(data.Err.Error(), "?")
	} else {
		request.Rows, request.Cols = uint32(data.Table.Rows), uint32(data.Table.Cols)
		request.Values = wire.Pack(nil, data.Table.Data)
	}
	if m.previews != nil {
		frame, err := m.runPreviews(ctx, s.try)
		if err != nil && !errors.Is(err, errNoPreviews) {
			return nil, err
		}
		for _, column := range frame {
			packed := &wire.Column{Name: column.Name, Values: wire.Pack(nil, column.Values), Text: column.Text}
			request.Frame = append(request.Frame, packed)
			request.Unreadable = ""
		}
	}
	summaries, err := s.service.Summarise(ctx, request)
	return wire.Unpack(summaries.GetValues()), s.explain(ctx, err)
}

func (s *pluginSession) try(ctx context.Context, at preview.Point) (preview.Form, error) {
	reply, err := s.service.Try(ctx, &wire.TryRequest{Theta: wire.Pack(nil, at.Theta), Seed: at.Seed})
	if status.Code(err) == codes.Unimplemented {
		return preview.Form{}, errNoPreviews
	}
	if err != nil {
		return preview.Form{}, s.explain(ctx, err)
	}
	form := preview.Form{Columns: reply.Columns, Kinds: reply.Kinds, Flat: reply.Flat, Failure: reply.Failure}
	for _, size := range reply.Shape {
		form.Shape = append(form.Shape, int(size))
	}
	return form, nil
}
