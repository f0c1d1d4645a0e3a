package shell

import "testing"

func TestCommandLineForUnix(t *testing.T) {
	got := join([]string{"synthlik", "runs/a.yaml", "a=1,b=-2", "two words", "", "it's", "$HOME", "[x]"}, quoteForUnix)
	want := `synthlik runs/a.yaml a=1,b=-2 'two words' '' 'it'\''s' '$HOME' '[x]'`
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestCommandLineForWindows(t *testing.T) {
	got := join([]string{`C:\bin\synthlik.exe`, `runs\a.yaml`, "a=1,b=-2", "", "it's", `my runs\`, `a\"b"`}, quoteForWindows)
	want := `C:\bin\synthlik.exe runs\a.yaml "a=1,b=-2" "" "it's" "my runs\\" "a\\\"b\""`
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
