package observed

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"log/slog"
	"os"

	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/wire"
)

// readTable reads a file in the config's observed.format. width is the number of values expected, or 0.
func readTable(path string, c *config.Config, width int) (*table.Table, error) {
	var format table.Format
	if c.Observed.Format != nil {
		format = *c.Observed.Format
	}
	format.Width = width
	return table.Read(path, format)
}

// Announce logs what the reader worked out about a file.
func Announce(t *table.Table, log *slog.Logger) {
	for _, note := range t.Notes {
		logging.Note(log, note)
	}
}

// A digest tells a resumed run, or a cluster, whether the data is the same. It is also part of the store's keys.
func digestNumbers(values []float64) string {
	sum := sha256.Sum256(wire.Pack(nil, values))
	return hex.EncodeToString(sum[:])
}

func digestFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return "", err
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}
