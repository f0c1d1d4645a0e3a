package shell

import "testing"

func TestCommandLine(t *testing.T) {
	got := CommandLine("synthlik", "runs/a.yaml", "a=1,b=-2", "two words", "", "it's", "$HOME", "[x]")
	want := `synthlik runs/a.yaml a=1,b=-2 'two words' '' 'it'\''s' '$HOME' '[x]'`
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
