package plugins

import (
	"log/slog"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/internal/notice"
	"github.com/synthlik/synthlik/internal/output/logging"
)

// The user is shown this many of a model's different warnings. The rest are in the run's log.
const warningsShown = 5

// heedWarning reports whether a line of the simulator's output is a warning, and logs it if so.
// Such a line has #warning and a text, with a tab between them. A code and a remedy may follow.
func (m *model) heedWarning(log *slog.Logger, line string) bool {
	text, marked := strings.CutPrefix(strings.TrimSpace(line), "#warning\t")
	if !marked {
		return false
	}
	warning := readWarning(text)
	warning.Lasting = true
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case slices.Contains(m.warnings, text):
	case len(m.warnings) < warningsShown:
		m.warnings = append(m.warnings, text)
		logging.Warn(log, warning)
	default:
		log.Info(warning.String())
	}
	return true
}

// readWarning reads TEXT, or TEXT, #code, CODE and REMEDY with tabs between them.
func readWarning(fields string) notice.Notice {
	const opening = "The simulator warns: "
	text, rest, coded := strings.Cut(fields, "\t#code\t")
	if !coded {
		return notice.New("simulator-warns", "%s%s", opening, text).At("simulator")
	}
	code, remedy, _ := strings.Cut(rest, "\t")
	return notice.New(notice.Code(code), "%s%s", notice.OfConfig(opening, ""), text).At("simulator").Advise("%s", remedy)
}
