package rundir

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"io"
	"math"
	"os"
	"strconv"

	"github.com/synthlik/synthlik/internal/notice"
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
	size   int64  // of the file, with what is buffered
	line   []byte // the last one
}

// NewWriter opens a file and puts it back as it was at the mark. The zero mark starts it afresh.
func NewWriter(path string, columns []string, mark Mark) (*Writer, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, explain(err)
	}
	var header bytes.Buffer
	names := append([]string{".chain", ".iteration"}, columns...)
	_ = csv.NewWriter(&header).WriteAll([][]string{names}) // a buffer cannot fail
	w := &Writer{file: file, buffer: bufio.NewWriterSize(file, 64<<10), header: header.Bytes()}
	if err := w.rewind(mark); err != nil {
		file.Close()
		return nil, explain(err)
	}
	return w, nil
}

// rewind drops whatever is past the mark, and restores the mark's last line, which a crash may have cut.
func (w *Writer) rewind(mark Mark) error {
	if mark.Size == 0 {
		mark = Mark{Size: int64(len(w.header)), Tail: string(w.header)}
	}
	tailAt := mark.Size - int64(len(mark.Tail))
	if tailAt > 0 {
		if err := w.checkTail(mark.Tail, tailAt); err != nil {
			return err
		}
	}
	w.buffer.Reset(w.file)
	w.size = mark.Size
	w.line = append(w.line[:0], mark.Tail...)
	if _, err := w.file.WriteAt(w.line, tailAt); err != nil {
		return err
	}
	if _, err := w.file.Seek(mark.Size, io.SeekStart); err != nil {
		return err
	}
	return w.file.Truncate(mark.Size)
}

// checkTail refuses a file that does not have the tail at the offset, or at least its beginning.
func (w *Writer) checkTail(tail string, offset int64) error {
	info, err := w.file.Stat()
	if err != nil {
		return err
	}
	found := make([]byte, len(tail))
	n, _ := w.file.ReadAt(found, offset)         // it may be cut short
	found = bytes.TrimRight(found[:n], "\x00\n") // a crash may leave zeros, and an editor may end a cut line
	if info.Size() < offset || !bytes.HasPrefix([]byte(tail), found) {
		return notice.New("damaged-run", "%s has been cut or edited since the last checkpoint", w.file.Name()).
			Advise("restore it, or start again in another folder").Refusal()
	}
	return nil
}

// Write adds a row of values and then more.
func (w *Writer) Write(chain, iteration int, values []float64, more ...float64) error {
	line := strconv.AppendInt(w.line[:0], int64(chain), 10)
	line = append(line, ',')
	line = strconv.AppendInt(line, int64(iteration), 10)
	line = appendCells(line, values)
	line = appendCells(line, more)
	w.line = append(line, '\n')
	w.size += int64(len(w.line))
	if _, err := w.buffer.Write(w.line); err != nil {
		return explain(err)
	}
	return nil
}

func appendCells(line []byte, values []float64) []byte {
	for _, x := range values {
		line = append(line, ',')
		line = AppendNumber(line, x)
	}
	return line
}

// AppendNumber appends x with every digit. A whole number has no exponent, so that it reads as an integer.
func AppendNumber(text []byte, x float64) []byte {
	const mostExact = 1 << 53
	if x == math.Trunc(x) && math.Abs(x) < mostExact {
		return strconv.AppendFloat(text, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(text, x, 'g', -1, 64)
}

// Flush makes the rows visible to readers.
func (w *Writer) Flush() error { return explain(w.buffer.Flush()) }

// Sync puts the rows on disk, and returns the mark that they reach.
func (w *Writer) Sync() (Mark, error) {
	if err := w.Flush(); err != nil {
		return Mark{}, err
	}
	return Mark{Size: w.size, Tail: string(w.line)}, explain(w.file.Sync())
}

// Discard removes every row.
func (w *Writer) Discard() error { return explain(w.rewind(Mark{})) }

// Close writes what it can. Whatever is past the last mark is made again on resuming.
func (w *Writer) Close() {
	_ = w.buffer.Flush()
	w.file.Close()
}
