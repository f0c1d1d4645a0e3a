package tests

import (
	"testing"

	. "github.com/synthlik/synthlik/internal/testkit"
)

func TestInitWritesCommandsForWindows(t *testing.T) {
	p := newProject(t)
	Mentions(t, p.ok("init", `my models\first`, "--lang", "python"), `cd "my models\first"`, "python -m pip")
	Mentions(t, p.read("my models/first/config.yaml"), "[python, model.py]")
}
