package plugins

import (
	"fmt"
	"strings"

	"github.com/synthlik/synthlik/core"
)

// The R helper starts each of its lines with answerTag, because it cannot stop a program that the model
// runs from printing to the same output. Once a script has used the tag, lines without it go to the log.
const answerTag = "#synthlik "

// An answer is a row of numbers from a script, with what the marked lines before it said.
type answer struct {
	values []float64
	names  []string // from the latest #summaries line

	heading []string // from an unmarked line, which counts only if the row has as many values

	offersPreviews bool     // #trials
	columns        []string // #columns, of a preview's data set
	kinds          []string // #kinds, of those columns
	failure        string   // #failure, of a preview or before the script gives up
}

// read passes on the script's answers until its output ends.
func (s *scriptSession) read() {
	defer close(s.rows)
	defer s.process.Stdout.Close()
	var next answer
	var refusal error
	s.readErr = scanLines(s.process.Stdout, func(line string) bool {
		line, tagged := strings.CutPrefix(line, answerTag)
		if tagged {
			s.tagged.Store(true)
			s.model.naming.InR.Store(true)
		} else if s.tagged.Load() {
			s.logLine(line)
			return true
		}
		next.values = numbersIn(line)
		if next.values == nil {
			refusal = s.readMark(line, &next)
			return refusal == nil
		}
		if len(next.heading) == len(next.values) {
			next.names = next.heading
		}
		select {
		case s.rows <- next:
			next = answer{names: next.names}
			return true
		case <-s.stopped:
			return false
		}
	})
	s.toldOfFailure = next.failure != ""
	if refusal != nil {
		s.readErr = refusal
	}
}

// readMark takes a line that is not a row of numbers.
func (s *scriptSession) readMark(line string, next *answer) error {
	if names, found := summaryNames(line); found {
		next.names = names
		next.heading = nil
		s.marksNames = true
		return nil
	}
	mark, text, _ := strings.Cut(line, "\t")
	switch {
	case s.model.heedWarning(s.setup.Log, line):
	case !s.tagged.Load():
		if heading := s.model.headingIn(line); heading != nil && !s.marksNames {
			next.heading = heading
		}
		s.logLine(line)
	case mark == "#invalid":
		return core.Invalid("", "%s", text)
	case mark == "#folder":
		s.model.folder.Store(&text)
	case mark == "#trials":
		next.offersPreviews = true
	case mark == "#columns":
		next.columns = strings.Split(text, "\t")
	case mark == "#kinds":
		next.kinds = strings.Split(text, "\t")
	case mark == "#failure":
		next.failure = text
	}
	return nil
}

func (s *scriptSession) logLine(line string) {
	if line != "" {
		fmt.Fprintln(s.process.Stderr, line)
	}
}
