package marginals

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/constructed"
)

// KDE returns a Gaussian kernel density estimate with Silverman's bandwidth. It is `kde` in a config.
func KDE() core.Marginal { return constructTKDE("kde") }

// TKDE returns a [KDE] that follows a chain of transforms, each fitted on the output of the one before.
// It is `tkde` in a config. The transforms need not be registered. It panics if one is nil.
func TKDE(chain ...core.Transform) core.Marginal {
	return constructTKDE(map[string]any{"name": "tkde", "transforms": chain})
}

// Auto returns the default marginal, which also serves counts and other values that repeat exactly.
// It is `auto` in a config. It counts the simulations that equal an observed value only once it is prepared; see [core.Preparer].
func Auto() core.Marginal {
	form := constructed.New(core.Marginals, "auto")
	return constructedAuto{auto: form.AsPart().Value.(*auto), Form: form}
}

// These embed the marginal's own type, and so keep its optional methods.
type (
	constructedTKDE struct {
		*tkde
		constructed.Form[core.Marginal]
	}
	constructedAuto struct {
		*auto
		constructed.Form[core.Marginal]
	}
)

func constructTKDE(spec any) core.Marginal {
	form := constructed.New(core.Marginals, spec)
	return constructedTKDE{tkde: form.AsPart().Value.(*tkde), Form: form}
}
