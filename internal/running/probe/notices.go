package probe

import (
	"github.com/synthlik/synthlik/internal/input/names"
	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/running/workdir"
)

var (
	unreproducible = notice.New("not-reproducible", "The simulator is not reproducible: one seed gave different results. "+
		"Runs will not repeat or resume exactly. That does not bias the posterior, unless workers share a file, "+
		"or one simulation changes a variable that the next one reads.").
		At("simulator").Advise("Take all randomness from the seed or generator that it is given.")

	mayIgnoreSeed = notice.New("may-ignore-seed", "The simulator may ignore its seed: at each of several parameter values, "+
		"two seeds gave the same summaries.").
		At("simulator").Advise("If it fixes a seed itself, remove that, and use the one that it is given.")

	errIgnoresSeed = notice.New("ignores-seed", "it ignores its seed: different seeds gave the same summaries.").
			At("simulator").Advise("Remove any seed that it fixes itself, and use the one that it is given. " +
		"If it has no randomness, every summary is constant; add observation noise").Refusal()

	errNeverVaries = notice.New("never-varies", "some 4,000 simulations gave the same summaries under different seeds. "+
		"Either it ignores its seed, or its outcome is too rare to be simulated.").
		At("simulator").Advise("Use the seed that it is given, and add observation noise if it has no randomness. " +
		"For a rare event, summarise many trials in each simulation").Refusal()
)

// The symptoms of interference.
const (
	symptomChanged = "simulations that repeat exactly when made one at a time gave other summaries when made together"
	symptomTied    = "simulations that were made together kept giving the same summaries"
	symptomFailed  = "simulations that succeed when made one at a time failed when made together"
)

// interference describes workers that are shown to disturb one another. written is what every simulation was seen to write.
func interference(symptom string, written workdir.Changes, private bool) notice.Notice {
	cause, remedy := "They probably read and write the same file.", keepApart(private)
	switch {
	case len(written.Files) > 0:
		cause = everyOneWrites(written) + ", in a folder that they share, so they read one another's."
	case written.Any():
		cause = "Simulations make and remove files in a folder that they share, so they read or remove one another's."
	default:
		remedy = notice.Phrasef("%s A private folder does not help with a path that leads out of it, "+
			"such as /tmp/out.bin or ../out.bin.", remedy)
	}
	return notice.New("workers-interfere", "its workers interfere with one another, which would give a wrong posterior: %s. %s",
		symptom, cause).At("simulator").Advise("%s", remedy)
}

const sharedFileCode notice.Code = "shared-file"

func sharedFile(written workdir.Changes, private bool) notice.Notice {
	return notice.New(sharedFileCode, "%s, in a folder that the workers share. If the simulator reads what it has written, "+
		"they may take one another's results, and the posterior would be wrong.", everyOneWrites(written)).
		At("simulator").Advise("%s", keepApart(private))
}

var keepsTying = notice.New("tied-simulations", "Simulations that are made at the same time keep giving the same summaries, "+
	"so the posterior is probably wrong. Either the workers read and write the same file, or the simulator takes its seed "+
	"from the clock.").At("simulator").Advise("Use the seed that it is given, and keep each worker's files apart.")

func everyOneWrites(written workdir.Changes) string {
	return "Every simulation writes the " + names.Phrase("file", "files", written.Files)
}

func keepApart(private bool) notice.Phrase {
	oneWorker := notice.Set("--workers", 1)
	if private {
		return notice.Phrasef("Each worker has a private folder, so keep the model's working files there, "+
			"under relative paths; or use %s.", oneWorker)
	}
	return notice.Phrasef("Set %s to give each worker a folder of its own, or use %s.",
		notice.Set("simulator.private_folder", true), oneWorker)
}
