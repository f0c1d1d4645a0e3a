package dependence

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/constructed"
)

// GaussianCopula returns a Gaussian copula with the Gaussian rank correlation, and no whitening
// or shrinkage. It is `gaussian-copula` in a config. It holds storage, so give each likelihood its own.
func GaussianCopula() core.Dependence {
	form := constructed.New(core.Dependences, "gaussian-copula")
	return constructedCopula{copula: form.AsPart().Value.(copula), Form: form}
}

// constructedCopula embeds the copula's own type, and so keeps its optional methods.
type constructedCopula struct {
	copula
	constructed.Form[core.Dependence]
}
