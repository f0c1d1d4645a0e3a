package rundir

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"os"
	"strconv"

	"github.com/synthlik/synthlik/core"
)

// A Mark is how far a CSV file had got at a checkpoint.
type Mark struct {
	Size int64  `json:"size"`
	Tail string `json:"tail"` // its last line, from which a cut one is repaired
}

// A Writer streams draws to a CSV file, with all their digits.
type Writer struct {
	file   *os.File
	buffer *bufio.Writer
	header []byte
	size   int64
	line   []byte
}

// NewWriter opens a file and puts it back as it was at the mark. The zero mark starts it afresh.
func NewWriter(path string, columns []string, mark Mark) (*Writer, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, explain(err)
	}
	var header bytes.Buffer
	_ = csv.NewWriter(&header).WriteAll([][]string{append([]string{".chain", ".iteration"}, columns...)}) // a buffer cannot fail
	w := &Writer{file: file, buffer: bufio.NewWriterSize(file, 64<<10), header: header.Bytes()}
	if err := w.rewind(mark); err != nil {
		file.Close()
		return nil, explain(err)
	}
	return w, nil
}

func (w *Writer) rewind(mark Mark) error {
	if mark.Size == 0 {
		mark = Mark{int64(len(w.header)), string(w.header)}
	}
	lastLine, found := mark.Size-int64(len(mark.Tail)), make([]byte, len(mark.Tail))
	info, err := w.file.Stat()
	if err != nil {
		return err
	}
	n, _ := w.file.ReadAt(found, lastLine) // it may be cut short
	if lastLine > 0 && (info.Size() < lastLine || !bytes.HasPrefix([]byte(mark.Tail), bytes.TrimRight(found[:n], "\x00\n"))) {
		return core.Invalid("", "%s has been cut or edited since the last checkpoint; restore it, or start again in another folder", w.file.Name())
	}
	w.buffer.Reset(w.file)
	w.size, w.line = mark.Size, append(w.line[:0], mark.Tail...)
	if _, err := w.file.WriteAt(w.line, lastLine); err != nil {
		return err
	}
	_, err = w.file.Seek(mark.Size, 0)
	return errors.Join(err, w.file.Truncate(mark.Size))
}

// Write adds a row of values and then more.
func (w *Writer) Write(chain, iteration int, values []float64, more ...float64) error {
	line := strconv.AppendInt(append(strconv.AppendInt(w.line[:0], int64(chain), 10), ','), int64(iteration), 10)
	for _, list := range [...][]float64{values, more} {
		for _, x := range list {
			line = strconv.AppendFloat(append(line, ','), x, 'g', -1, 64)
		}
	}
	w.line = append(line, '\n')
	w.size += int64(len(w.line))
	if _, err := w.buffer.Write(w.line); err != nil {
		return explain(err)
	}
	return nil
}

// Flush makes the rows visible to readers.
func (w *Writer) Flush() error { return explain(w.buffer.Flush()) }

// Sync puts the rows on disk, and returns the mark that they reach. A nil Writer has the zero mark.
func (w *Writer) Sync() (Mark, error) {
	if w == nil {
		return Mark{}, nil
	}
	if err := w.Flush(); err != nil {
		return Mark{}, err
	}
	return Mark{w.size, string(w.line)}, explain(w.file.Sync())
}

// Discard removes every row.
func (w *Writer) Discard() error { return explain(w.rewind(Mark{})) }

// Close writes what it can. Whatever is past the last mark is made again on resuming.
func (w *Writer) Close() {
	_ = w.buffer.Flush()
	w.file.Close()
}
