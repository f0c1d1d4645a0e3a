package samplertest

import (
	"errors"
	"reflect"
	"slices"
	"testing"

	"github.com/synthlik/synthlik/core"
)

// Start starts a sampler, or continues it from a saved state.
func Start(tb testing.TB, sampler core.Sampler, target core.Target, saved []byte) core.Sampling {
	tb.Helper()
	sampling, err := sampler.Start(target, saved)
	if err != nil {
		tb.Fatal(err)
	}
	return sampling
}

// Step makes one step.
func Step(tb testing.TB, sampling core.Sampling) (done bool) {
	tb.Helper()
	done, err := sampling.Step(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	return done
}

// Save returns a sampler's state.
func Save(tb testing.TB, sampling core.Sampling) []byte {
	tb.Helper()
	saved, err := sampling.Save()
	if err != nil {
		tb.Fatal(err)
	}
	return saved
}

// Finish steps until the sampler is done.
func Finish(tb testing.TB, sampling core.Sampling) core.Sampling {
	tb.Helper()
	for done := false; !done; {
		done = Step(tb, sampling)
	}
	return sampling
}

// Run runs a sampler from start to finish.
func Run(tb testing.TB, sampler core.Sampler, target core.Target) core.Sampling {
	tb.Helper()
	return Finish(tb, Start(tb, sampler, target, nil))
}

// CheckResuming checks that a run gives the same estimates, draws and status when, before every step, an
// attempt fails and the sampler is started again from what it then saves.
func CheckResuming(t *testing.T, sampler core.Sampler, newTarget func() *Target) {
	t.Helper()
	whole := newTarget()
	wantStatus := Run(t, sampler, whole).Status()

	broken := newTarget()
	sampling := Start(t, sampler, broken, nil)
	for done := false; !done; {
		broken.Fault = errFault
		_, err := sampling.Step(t.Context()) // a step that makes no estimate succeeds
		if err != nil && !errors.Is(err, errFault) {
			t.Fatal(err)
		}
		broken.Fault = nil
		sampling = Start(t, sampler, broken, Save(t, sampling))
		done = Step(t, sampling)
	}
	if len(whole.Draws) == 0 || !reflect.DeepEqual(broken.Draws, whole.Draws) {
		t.Error("the draws differ, or there are none")
	}
	if !reflect.DeepEqual(broken.Estimates, whole.Estimates) {
		t.Error("the estimates differ")
	}
	if got := sampling.Status(); !reflect.DeepEqual(got, wantStatus) {
		t.Errorf("the status is %+v, want %+v", got, wantStatus)
	}
}

var errFault = errors.New("the simulator failed")

// CheckSavedFields checks that a state still has the fields that stored runs hold, each given as "Path.To.Field type".
func CheckSavedFields(t *testing.T, state any, stored ...string) {
	t.Helper()
	have := fields("", reflect.TypeOf(state))
	for _, field := range stored {
		if !slices.Contains(have, field) {
			t.Errorf("stored runs hold %q, but the state has only %q", field, have)
		}
	}
}

// fields lists the fields of a struct, looking inside those that are structs or slices of structs.
func fields(prefix string, structType reflect.Type) []string {
	var list []string
	for field := range structType.Fields() {
		inner := field.Type
		if inner.Kind() == reflect.Slice {
			inner = inner.Elem()
		}
		if inner.Kind() == reflect.Struct {
			list = append(list, fields(prefix+field.Name+".", inner)...)
		} else {
			list = append(list, prefix+field.Name+" "+field.Type.String())
		}
	}
	return list
}
