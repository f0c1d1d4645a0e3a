package observed

import (
	"log/slog"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
)

// Raw is a config's observed.data, which the simulator summarises. The zero value is a config that has none.
type Raw struct {
	Data   *core.Data
	Digest string
}

// ReadRaw reads observed.data. A file that is not a table is left for the simulator to read.
func ReadRaw(c *config.Config, log *slog.Logger) (Raw, error) {
	path := c.Observed.Data
	if path == "" {
		return Raw{}, nil
	}
	t, notTable := readTable(path, c, 0)
	if notTable == nil {
		Announce(t, log)
		data := &core.Data{Path: path, Table: &t.Batch, Columns: t.Columns}
		return Raw{Data: data, Digest: digestNumbers(t.Data)}, nil
	}
	digest, err := digestFile(path)
	if err != nil {
		return Raw{}, core.Under("observed.data", notTable) // the table reader's message has the remedy
	}
	return Raw{Data: &core.Data{Path: path, Err: notTable}, Digest: digest}, nil
}
