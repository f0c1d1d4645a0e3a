//go:build unix

package tests

import (
	"os"
	"strings"
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

func TestColumnsTakeTheSimulatorsKind(t *testing.T) {
	SkipIfShort(t)
	for language, source := range map[string]string{
		"python": `def simulate(theta, rng):
    return pd.DataFrame({"id": ["007", "7", "x"], "plot": pd.Categorical(["02", "01", "02"]),
        "wet": [True, False, False], "y": rng.random(3)})
synthlik.serve(simulate, lambda d: {"bond": d.y[d.id == "007"].sum(), "first": d.y[d["plot"] == "01"].sum(), "dry": d.y[~d.wet].sum()})`,
		"r": `simulate <- function(theta) data.frame(id = c("007", "7", "x"), plot = factor(c("02", "01", "02")),
  wet = c(TRUE, FALSE, FALSE), y = runif(3))
synthlik_serve(simulate, function(d) c(bond = sum(d$y[d$id == "007"]), first = sum(d$y[d$plot == "01"]), dry = sum(d$y[!d$wet])))`,
	} {
		t.Run(language, func(t *testing.T) {
			p := newModel(t, language, source)
			const digits = "y,wet,plot,id\n1,yes,02,7\n2,No,01,007\n4,no,01,012\n"
			const mixed = "y,wet,plot,id,tag\n1,T,02,8b,1\n2,0,01,007,2\n4,false,01,7,3x\n"
			for _, file := range []string{digits, mixed} {
				p.write("observed.csv", file)
				observed, _ := p.check("exclude=[dry]").summaries()
				rest, _ := p.check("exclude=[bond, first]", "observed.columns=[y, wet, plot, id]").summaries()
				if got := observed + " " + rest; got != "bond=2 first=6 dry=6" {
					t.Errorf("%q gave %s", file, got)
				}
			}
			p.write("observed.csv", strings.Replace(digits, "No", "perhaps", 1))
			p.check().expect(2, "line 3", `column wet has "perhaps"`)
			p.write("observed.csv", strings.Replace(mixed, "4,false", "4x,false", 1))
			p.check().expect(2, "observed.data", `line 4, column 1: "4x" is not a number`)
		})
	}
}

func TestATableMayHaveNoNumbers(t *testing.T) {
	SkipIfShort(t)
	for language, source := range map[string]string{
		"python": `synthlik.serve(lambda theta, rng: {"alive": rng.random(4) < 0.5}, lambda d: {"dead": (~d["alive"]).mean()})`,
		"r":      `synthlik_serve(function(theta) list(alive = runif(4) < 0.5), function(d) c(dead = mean(!d$alive)))`,
	} {
		t.Run(language, func(t *testing.T) {
			p := newModel(t, language, source)
			p.write("observed.csv", "alive\nyes\nno\nyes\nyes\n")
			if got, _ := p.check().summaries(); got != "dead=0.25" {
				t.Errorf("got %s", got)
			}
		})
	}
}

func TestTimesKeepTheirOffsets(t *testing.T) {
	SkipIfShort(t)
	const python = `def simulate(theta, rng):
    return pd.DataFrame({"at": pd.date_range("2024-03-01", periods=4, tz=ZONE), "y": rng.random(4)})
synthlik.serve(simulate, lambda d: d["at"].dt.hour + d["at"].dt.minute / 60 + d.y)`
	const r = `synthlik_serve(function(theta) data.frame(at = as.POSIXct("2024-03-01", tz = ZONE) + 1:4, y = runif(4)),
  function(d) with(unclass(as.POSIXlt(d$at)), hour + min / 60) + d$y)`
	const file = "at,y\n2024-03-01T12:00:00+02:00,0\n2024-03-01 12:00-0330,0\n2024-03-01T12:00:00Z,0\n2024-03-01 9:00,0\n"
	const inUTC, inTokyo = "s1=10 s2=15.5 s3=12 s4=9", "s1=19 s2=0.5 s3=21 s4=9"
	for name, c := range map[string][4]string{
		"Python, no zone": {"python", python, "None", inUTC},
		"Python, Tokyo":   {"python", python, `"Asia/Tokyo"`, inTokyo},
		"R, Tokyo":        {"r", r, `"Asia/Tokyo"`, inTokyo},
	} {
		t.Run(name, func(t *testing.T) {
			p := newModel(t, c[0], strings.Replace(c[1], "ZONE", c[2], 1))
			p.write("observed.csv", file)
			expectObserved(t, p.check(), c[3])
			p.write("observed.csv", strings.Replace(file, "9:00", "9:00 PM", 1))
			p.check().expect(2, "column at", "9:00 PM")
		})
	}
}

func TestBadDataAreNotTakenForACrash(t *testing.T) {
	SkipIfShort(t)
	for _, language := range []string{"python", "r", "shell"} {
		t.Run(language, func(t *testing.T) {
			p := newModel(t, language, "")
			p.write("observed.csv", "y\n1.5\n2x\n3\n")
			c := p.check()
			c.expect(2, "observed.data: ", `line 3, column 1: "2x"`)
			c.neverSays("crashed")
		})
	}
	for language, source := range map[string]string{
		"python": `synthlik.serve(lambda theta, rng: rng.random(3), lambda d: np.asarray_chkfinite(d).mean())`,
		"r":      `synthlik_serve(function(theta) runif(3), quantile)`,
	} {
		t.Run(language+", in summarise", func(t *testing.T) {
			p := newModel(t, language, source)
			p.write("observed.csv", "y\n1.5\nNA\n3\n")
			p.check().expect(2, "observed.data: summarise works on a simulated data set", "NaN")
		})
	}
}

func TestAScriptThatOverlooksBadDataIsWarnedOf(t *testing.T) {
	SkipIfShort(t)
	p := newModel(t, "shell", "")
	p.write("model.sh", string(Must(os.ReadFile("testdata/released/shell/model.sh"))))
	p.write("observed.csv", "y\n1.5\n2x\n3\n")
	p.check().expect(0, "warning: SYNTHLIK_DATA is not set", `"2x"`)
}

func TestFactorsAreRefusedAsSummaries(t *testing.T) {
	SkipIfShort(t)
	for value, phrase := range map[string]string{
		"factor(10)":                                  "a summary is a factor",
		"list(a = runif(1), top = factor(10))":        "the summary top is a factor",
		"data.frame(a = runif(1), top = ordered(10))": "the summary top is a factor",
	} {
		t.Run(value, func(t *testing.T) {
			p := newModel(t, "r", "synthlik_serve(function(theta) "+value+")")
			p.start("simulate", "config.yaml", "--set", "observed=null", "--theta", "4,1").expect(2, phrase, "as.character")
		})
	}
}

func TestOddNamesLeaveTheOthersAlone(t *testing.T) {
	SkipIfShort(t)
	for _, c := range [][3]string{
		{"python", `synthlik.serve(lambda theta, rng: {"location": 1, "sd": 2})`, "location,sd"},
		{"python", `synthlik.serve(lambda theta, rng: {"scale": 1, "location": 2})`, "scale,location"},
		{"r", `synthlik_serve(function(theta) c(location = 1, sd = 2))`, "location,sd"},
		{"r", `synthlik_serve(function(theta) c(max(1, 2), location = 1))`, "s1,location"},
		{"r", `synthlik_serve(function(theta) c(theta["scale"], rnorm(1)))`, "s1,s2"},
		{"r", `synthlik_serve(function(theta) c(mean = 1, 2, q = 3, q = 4))`, "mean,s2,s3,s4"},
		{"r", `synthlik_serve(function(theta) c(s2 = 1, 2))`, "s2,s2_1"},
	} {
		t.Run(c[2], func(t *testing.T) {
			p := newModel(t, c[0], c[1])
			printed := p.ok("simulate", "config.yaml", "--set", "observed=null", "--theta", "4,1")
			if header, _, _ := strings.Cut(printed, "\n"); header != c[2] {
				t.Errorf("%s: got %s, want %s", c[1], header, c[2])
			}
		})
	}
}

func TestUnnamedSummariesTakeTheFilesOtherValues(t *testing.T) {
	SkipIfShort(t)
	p := newModel(t, "r", `synthlik_serve(function(theta) c(mean = rnorm(1), sd = rnorm(1), rnorm(1)))`)
	p.write("s.csv", "max,sd,mean\n3,2,1\n")
	observed, _ := p.check(fromSummaries).summaries("s3 is max")
	Mentions(t, observed, "mean=1 sd=2 s3=3")
}
