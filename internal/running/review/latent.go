package review

import (
	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/rundir"
)

// Latent adds the latent variables' means and SDs to the summary, with the likelihood's warnings about them.
// path is that of the run's latent.csv.
func Latent(s *rundir.Summary, path string, likelihood core.Likelihood) error {
	augmented, ok := likelihood.(core.Augmented)
	if !ok || s.Draws < 2 {
		return nil
	}
	latent, err := rundir.ReadDraws(path, 1) // the means and SDs use every draw all the same
	if err != nil {
		return err
	}
	for j, name := range latent.Names {
		warning := notice.FromReview(augmented, name, latent.Mean[j])
		s.Latent = append(s.Latent, rundir.Latent{
			Summary: name,
			Mean:    rundir.Number(latent.Mean[j]),
			SD:      rundir.Number(latent.SD[j]),
			Flagged: warning != nil,
		})
		s.Warn(warning...)
	}
	return nil
}
