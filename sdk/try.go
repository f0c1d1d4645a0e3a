package sdk

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/internal/wire"
)

// Try tells the size of a data set. Of the simulators that can be served, only a [Model] shows us one.
func (s *service) Try(ctx context.Context, request *wire.TryRequest) (response *wire.TryResponse, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	model, _ := s.simulator.(Model)
	if pointer, ok := s.simulator.(*Model); ok {
		model = *pointer
	}
	if model.Summarise == nil {
		return s.UnimplementedSimulatorServer.Try(ctx, request)
	}
	defer func() {
		if cause := recover(); cause != nil {
			response = failedTry(cause)
		}
	}()
	// Without the data, Start only decodes the options.
	if _, err := model.Start(ctx, s.setup); err != nil {
		return failedTry(err), nil
	}
	theta, err := inOrderOf(model.Parameters, s.setup.Parameters, wire.Unpack(request.Theta))
	if err != nil {
		return failedTry(err), nil
	}
	data, err := model.Draw(theta, rand.New(rand.NewPCG(request.Seed, 0)))
	if err != nil {
		return failedTry(err), nil
	}
	return &wire.TryResponse{Shape: []uint64{uint64(len(data))}, Flat: true}, nil
}

func failedTry(cause any) *wire.TryResponse {
	return &wire.TryResponse{Failure: strings.ToValidUTF8(fmt.Sprint("error: ", cause), "?")}
}

// inOrderOf returns the config's θ in the order that a model declares, if it declares one.
func inOrderOf(declared, configured []string, theta []float64) ([]float64, error) {
	if len(declared) == 0 {
		return theta, nil
	}
	var ordered []float64
	for _, name := range wire.SpellOut(declared, configured) {
		i := slices.Index(configured, name)
		if i < 0 {
			return nil, fmt.Errorf("the config has no parameter %q", name)
		}
		ordered = append(ordered, theta[i])
	}
	return ordered, nil
}
