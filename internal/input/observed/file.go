package observed

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/table"
	"github.com/synthlik/synthlik/internal/output/logging"
	"github.com/synthlik/synthlik/internal/wire"
)

// formatOf returns the config's observed.format. width is the number of values expected, or 0.
func formatOf(c *config.Config, width int) table.Format {
	var format table.Format
	if c.Observed.Format != nil {
		format = *c.Observed.Format
	}
	format.Width = width
	format.Columns = c.Observed.Columns
	return format
}

// Announce logs what the reader worked out about a file.
func Announce(t *table.Table, log *slog.Logger) {
	for _, note := range t.Notes {
		logging.Note(log, note.String())
	}
	logging.Warn(log, t.Warnings...)
}

// AnnounceText logs which columns of a file are not used, because they are text.
func AnnounceText(t *table.Table, path string, log *slog.Logger) {
	if note := t.LeftOut(); note != "" {
		logging.Note(log, path+": "+note)
	}
}

// checkColumns refuses an observed.columns that no file could satisfy.
func checkColumns(c *config.Config) error {
	chosen := c.Observed.Columns
	if chosen != nil && len(chosen) == 0 {
		return core.Invalid("observed.columns", "is empty; list the columns' names, or remove the key to use them all")
	}
	for i, name := range chosen {
		if slices.Contains(chosen[:i], name) {
			return core.Invalid("observed.columns", "lists %q twice; remove one", name)
		}
	}
	return nil
}

// underKey gives a reader's error the key that is at fault.
func underKey(key string, err error) error {
	if errors.Is(err, table.ErrColumns) {
		key = "observed.columns"
	}
	return core.Under(key, err)
}

// A digest tells a resumed run, or a cluster, whether the data is the same. It is also part of the store's keys.
func digestOf(content []byte) string { return fmt.Sprintf("%x", sha256.Sum256(content)) }

func digestNumbers(values []float64) string { return digestOf(wire.Pack(nil, values)) }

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
