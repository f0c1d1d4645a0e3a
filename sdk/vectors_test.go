package sdk_test

import (
	"fmt"
	"testing"

	"github.com/synthlik/synthlik/core"
	. "github.com/synthlik/synthlik/internal/testkit"
	"github.com/synthlik/synthlik/sdk"
)

func TestAModelDeclaresAVectorByName(t *testing.T) {
	setup := core.Setup{Parameters: []string{"mu", "x[1]", "x[2]"}, Options: map[string]any{}}
	description := Must(sdk.Model{Parameters: []string{"x", "mu"}}.Start(t.Context(), setup))
	Mentions(t, fmt.Sprint(description.Parameters), "[x[1] x[2] mu]")
}
