package core

import "context"

// A Preparer is a [Likelihood], [Marginal], [Dependence] or [Shrinkage] that
// must see the problem, and perhaps pilot simulations, before it is used.
type Preparer[T any] interface {
	// Needs says what the pilot must hold.
	Needs() Needs
	// Prepare returns the part to use, and leaves the receiver as it was. The
	// part's Options record what was chosen. An empty Name keeps the present one.
	Prepare(ctx context.Context, pilot Pilot) (Part[T], error)
}

// Needs is what a [Preparer] asks for.
type Needs struct {
	Simulations int  // pilot simulations at one θ: the mode if that is searched for, or else the start
	Survey      bool // whether Pilot.Survey would be of use
	Gamma       bool // whether Pilot.Gamma is to be tuned
}

// And returns the needs of two parts together.
func (n Needs) And(other Needs) Needs {
	return Needs{
		Simulations: max(n.Simulations, other.Simulations),
		Survey:      n.Survey || other.Survey,
		Gamma:       n.Gamma || other.Gamma,
	}
}

// A Pilot is what a [Preparer] is shown. A Marginal is shown its own summary alone.
type Pilot struct {
	Names    []string
	Observed []float64 // NaN where there is no observation, or there are several
	// DataSets is nil unless several independent data sets were observed, and then has a row for each.
	// A [Likelihood] is asked to estimate each in turn, from the same simulations.
	DataSets *Batch
	// Sims holds finite simulations, perhaps more or fewer than were asked for. It
	// is nil while a start is being sought; Prepare then returns a usable stand-in.
	Sims *Batch
	// Survey holds finite simulations at many draws from the prior. It is nil unless a part
	// asks for it, and may be nil even so. A stand-in is shown it too.
	Survey *Batch
	// Size is about the number of simulations that each estimate will have.
	Size int
	// MostSize is the largest such number that a part may plan for, or 0 outside tuning.
	MostSize int
	// Gamma is the value being tried for a shrinkage that is left to tuning: from 0, the strongest, to 1, none.
	Gamma float64
	// Note, if not nil, tells the user of a choice.
	Note func(summary, text string)
}

// Needs returns what the part needs, which is nothing unless it is a [Preparer].
func (p Part[T]) Needs() Needs {
	if preparer, ok := any(p.Value).(Preparer[T]); ok {
		return preparer.Needs()
	}
	return Needs{}
}

// Prepare returns the prepared part, which is p itself unless it is a [Preparer].
func (p Part[T]) Prepare(ctx context.Context, pilot Pilot) (Part[T], error) {
	preparer, ok := any(p.Value).(Preparer[T])
	if !ok {
		return p, nil
	}
	prepared, err := preparer.Prepare(ctx, pilot)
	if prepared.Name == "" && isGoValueName(p.Name) {
		prepared.Name = goValuePart(prepared.Value).Name // it is another value, and its options need not show that
	}
	if prepared.Name == "" {
		prepared.Name = p.Name
	}
	return prepared, err
}
