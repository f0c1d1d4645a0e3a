//go:build unix

package tests

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

// Its columns are in another order than any model's, and it has one that no model returns.
const survey = `site,predator,remark,day,wet,prey
north,10,,2024-03-01,TRUE,1
south,20,"cold, still",2024-03-02,FALSE,2
north,60,,2024-03-08,TRUE,6
`

// expectObserved checks the observed summaries, and that nothing was amiss.
func expectObserved(t *testing.T, c *process, want string, phrases ...string) {
	t.Helper()
	if got, _ := c.summaries(phrases...); got != want {
		t.Errorf("the observed summaries are %s, want %s", got, want)
	}
	// These models only echo what they are given, so their observations may well be out of reach.
	warnings := strings.ReplaceAll(c.stderr.String(), "warning: The model cannot reach", "")
	warnings = strings.ReplaceAll(warnings, "warning: Rscript model.R has been silent", "") // R starts slowly on a busy machine
	if strings.Contains(warnings, "warning: ") {
		t.Errorf("nothing is amiss, but: %s", &c.stderr)
	}
}

func TestTablesArriveAsTheSimulatorsContainer(t *testing.T) {
	SkipIfShort(t)
	const python = `Both = collections.namedtuple("Both", "prey predator")
Record = dataclasses.make_dataclass("Record", ["prey", "predator"], frozen=True)
def simulate(theta, rng):
    x, y = rng.random((2, %s3))
    return %s
def summarise(d):
    return %s
synthlik.serve(simulate, summarise, summaries=["prey", "predator"]%s)`
	single := func(value, summaries string) string { return fmt.Sprintf(python, "", value, summaries, "") }
	batched := func(value, summaries string) string {
		return fmt.Sprintf(python, "len(theta), ", value, summaries, ", batched=True")
	}
	inR := func(value, prey, predator string) string {
		return fmt.Sprintf("synthlik_serve(function(theta) { x <- runif(3); y <- runif(3); %s },\n"+
			"function(d) c(prey = mean(%s), predator = mean(%s)))", value, prey, predator)
	}
	const byKey, byAttribute = `[d["prey"].mean(), d["predator"].mean()]`, `[d.prey.mean(), d.predator.mean()]`
	const stackedByKey = `np.column_stack([d["prey"].mean(axis=1), d["predator"].mean(axis=1)])`
	for name, c := range map[string][2]string{
		"dict":         {"python", single(`{"prey": x, "predator": y}`, byKey)},
		"pandas":       {"python", single(`pd.DataFrame({"prey": x, "predator": y})`, `[d.iloc[:, 0].mean(), d["predator"].mean()]`)},
		"named tuple":  {"python", single(`Both(x, y)`, byAttribute)},
		"dataclass":    {"python", single(`Record(x, y)`, byAttribute)},
		"structured":   {"python", single(`np.rec.fromarrays([x, y], names="prey,predator")`, byAttribute)},
		"batched dict": {"python", batched(`{"prey": x, "predator": y}`, stackedByKey)},
		"batched rec":  {"python", batched(`np.rec.fromarrays([x, y], names="prey,predator")`, stackedByKey)},
		"batched list": {"python", batched(`[pd.DataFrame({"prey": a, "predator": b}) for a, b in zip(x, y)]`, `[one.mean() for one in d]`)},
		"R frame":      {"r", inR("data.frame(prey = x, predator = y)", "d$prey", "d[, 2]")},
		"R list":       {"r", inR("list(prey = x, predator = y)", "d$prey", "d[[2]]")},
		"R matrix":     {"r", inR("cbind(prey = x, predator = y)", "d[, 'prey']", "d[, 2]")},
	} {
		t.Run(name, func(t *testing.T) {
			p := newModel(t, c[0], c[1])
			p.write("observed.csv", survey)
			expectObserved(t, p.check(), "prey=3 predator=30", "left out columns wet, site, remark, day")
		})
	}
}

func TestTextDatesAndLogicalsArePassedOn(t *testing.T) {
	SkipIfShort(t)
	for language, source := range map[string]string{
		"python": `def simulate(theta, rng):
    return pd.DataFrame({"day": pd.date_range("2024-03-01", periods=3), "site": pd.Categorical(["south", "north", "north"]),
        "remark": ["a", None, "b"], "wet": [True, False, False], "prey": rng.random(3)})
def summarise(d):
    return {"north": d.prey[d.site.cat.codes == 0].sum(), "dry": d.prey[~d.wet].sum(),
        "days": (d.day.max() - d.day.min()).days * d.prey[0], "cold": d.prey[d.remark.notna()].max()}
synthlik.serve(simulate, summarise)`,
		"r": `simulate <- function(theta) data.frame(day = as.Date("2024-03-01") + 0:2, site = factor(c("south", "north", "north")),
  remark = c("a", NA, "b"), wet = c(TRUE, FALSE, FALSE), prey = runif(3))
synthlik_serve(simulate, function(d) c(north = sum(d$prey[as.integer(d$site) == 1]), dry = sum(d$prey[!d$wet]),
  days = as.numeric(diff(range(d$day))) * d$prey[1], cold = max(d$prey[!is.na(d$remark)])))`,
	} {
		t.Run(language, func(t *testing.T) {
			p := newModel(t, language, source)
			p.write("observed.csv", survey)
			expectObserved(t, p.check("exclude=[north]"), "dry=2 days=7 cold=2", "left out column predator")
			expectObserved(t, p.check("exclude=[dry]"), "north=7 days=7 cold=2")
			p.write("observed.csv", strings.ReplaceAll(survey, "2024-03-0", "3/1/202"))
			p.check().expect(2, "day and month cannot be confused")
		})
	}
}

func TestPandasDataKeepTheirIndexAndKind(t *testing.T) {
	SkipIfShort(t)
	for name, c := range map[string]struct{ data, summary, file, want string }{
		"series in a row": {`pd.Series(rng.random(3))`, `d.iloc[-1]`, "1.5,2,6\n", "s1=6"},
		"no names":        {`pd.DataFrame(rng.random((2, 2)))`, `d[1].sum()`, "1.5,2\n3,4\n", "s1=6"},
		"dated series": {
			`pd.Series(rng.random(3), pd.date_range("2024-03-01", periods=3, name="day"), name="prey")`,
			`d.loc["2024-03-02":].sum()`, survey, "s1=8",
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := newModel(t, "python", "synthlik.serve(lambda theta, rng: "+c.data+", lambda d: "+c.summary+")")
			p.write("observed.csv", c.file)
			// The second worker makes no preview.
			expectObserved(t, p.start("check", "config.yaml", "--workers", "2"), c.want)
		})
	}
}

func TestColumnsAreChosenAndOrdered(t *testing.T) {
	SkipIfShort(t)
	p := newModel(t, "python", `synthlik.serve(lambda theta, rng: rng.random((3, 2)), lambda d: d.mean(axis=0))`)
	p.write("observed.csv", survey)
	expectObserved(t, p.check("observed.columns=[prey, wet]"), "s1=3 s2=0.6667", "columns prey, wet reach summarise by position")
	p.check().expect(2, "left out columns site, remark, day", "have 3 × 3 values, but a simulated data set has 3 × 2")
}

func TestBuiltInModelsTakeAChosenColumn(t *testing.T) {
	p := newMA2(t)
	p.run("plain").expect(0)
	p.write("y.csv", "day;x;y\n"+strings.NewReplacer(".", ",", "\n", "\n1.3.2024;1\u00a0040,5;").Replace("\n" + strings.TrimSpace(p.read("y.csv")))[1:])
	p.run("chosen", "observed.columns=[y]").expect(0)
	p.sameDraws("plain", "chosen")
	p.ok("run", "chosen/config.yaml", "--out", "again")
	p.sameDraws("plain", "again")
	p.run("chosen", "observed.columns=[x]", "--resume").expect(2, "has changed")
	for columns, phrase := range map[string]string{"[yy]": `did you mean "y"`, "[]": "is empty", "[y, y]": "twice"} {
		p.run("bad", "observed.columns="+columns).expect(2, "observed.columns: ", phrase)
	}
}

func TestResumeFollowsTheColumnsNames(t *testing.T) {
	SkipIfShort(t)
	p := newModel(t, "r", `synthlik_serve(function(theta) data.frame(a = rnorm(2, theta[1]), b = rnorm(2, theta[2])), colMeans)`)
	p.write("observed.csv", "a,b\n4.5,1\n3,2\n")
	p.run("run", shortChain, "--workers", "2").expect(0)
	p.write("observed.csv", "b,a\n1,4.5\n2,3\n")
	p.run("run", shortChain, "--resume").expect(0)
	p.write("observed.csv", "b,a\n4.5,1\n3,2\n")
	p.run("run", shortChain, "--resume").expect(2, "has changed")
	p.write("observed.csv", "4.5,1\n3,2\n")
	expectObserved(t, p.check(), "a=3.75 b=1.5", "matched by position to the simulator's columns a, b")
	p.write("observed.csv", "x,y\n4.5,1\n3,2\n")
	p.check().expect(0, "warning: ", "has the columns x, y, and the simulator returns the columns a, b")
}

func TestShapesAreCompared(t *testing.T) {
	SkipIfShort(t)
	for _, language := range []string{"python", "r", "go", "shell"} {
		t.Run(language, func(t *testing.T) {
			p := newModel(t, language, "")
			expectObserved(t, p.check(), "mean=2.929 sd=1.809")
			p.write("observed.csv", strings.Repeat(p.read("observed.csv"), 100))
			p.check().expect(0, "warning: ", "have 3000 values, but a simulated data set has 30")
		})
	}
	t.Run("gaps", func(t *testing.T) {
		p := newModel(t, "r", `synthlik_serve(function(theta) rnorm(3), function(d) mean(d, na.rm = TRUE))`)
		p.write("observed.csv", "1\nNA\n2\n")
		p.check().expect(0, "1 of its 3 numbers are missing", "the same gaps")
	})
	t.Run("random size", func(t *testing.T) {
		p := newModel(t, "r", `synthlik_serve(function(theta) rnorm(100 + rpois(1, 1000)), function(d) c(n = length(d)))`)
		expectObserved(t, p.check(), "n=30")
	})
}

func TestPreviewsThatFailAreExcused(t *testing.T) {
	SkipIfShort(t)
	for name, failure := range map[string]string{"error": "1 / 0", "crash": "os._exit(3)", "hang": "signal.pause()", "invalid": "return np.nan"} {
		t.Run(name, func(t *testing.T) {
			p := newModel(t, "python", `def simulate(theta, rng):
    if not os.path.exists("struck"):
        open("struck", "w").close()
        `+failure+`
    return {"prey": rng.random(3)}
synthlik.serve(simulate, lambda d: {"prey": d["prey"].mean()})`)
			p.write("observed.csv", survey)
			expectObserved(t, p.check("simulator.timeout=3s"), "prey=3")
		})
	}
	t.Run("always", func(t *testing.T) {
		p := newModel(t, "r", `synthlik_serve(function(theta) stop("out of cheese"), function(d) mean(d$prey))`)
		p.write("observed.csv", survey)
		c := p.check()
		c.expect(1)
		Mentions(t, c.stderr.String(), "plain array", "out of cheese")
	})
}
