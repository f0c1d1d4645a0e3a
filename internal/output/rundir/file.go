package rundir

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/synthlik/synthlik/core"
	"github.com/synthlik/synthlik/internal/notice"
)

// WriteFile replaces a file in one step, so that a kill leaves the old one or the new.
func WriteFile(path string, content []byte) error { return replace(path, bytes.NewReader(content)) }

// CopyFile is WriteFile for the content of another file, which may be large.
func CopyFile(path, from string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	return replace(path, source)
}

func replace(path string, content io.Reader) error {
	folder := filepath.Dir(path)
	// No user has a file of this name. One that a kill left behind may be a colleague's, which we can only remove.
	temporary := filepath.Join(folder, "."+filepath.Base(path)+".synthlik-tmp")
	_ = os.Remove(temporary)
	file, err := os.Create(temporary)
	if err != nil {
		return explain(err)
	}
	defer os.Remove(temporary) // it is gone already if all went well
	_, err = io.Copy(file, content)
	if err := errors.Join(err, syncFile(file), file.Close()); err != nil {
		return explain(err)
	}
	if err := rename(temporary, path); err != nil {
		return explain(err)
	}
	syncFolder(folder)
	return nil
}

// syncFile is a variable so that tests can see what reaches the disk, and when.
var syncFile = (*os.File).Sync

// syncFolder puts a folder's list of names on disk. Until then a power cut could undo a rename.
// Windows and some network file systems cannot do it, and the file is in place all the same, so it reports no failure.
func syncFolder(path string) {
	folder, err := os.Open(path)
	if err != nil {
		return
	}
	defer folder.Close()
	_ = syncFile(folder)
}

// WriteJSON is WriteFile for a value.
func WriteJSON(path string, value any) error {
	content, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return WriteFile(path, append(content, '\n'))
}

// ReadJSON reads a file that has a format number, and reports whether it exists.
func ReadJSON(path string, value any) (found bool, err error) {
	unreadable := func(cause error) error { return core.Invalid("", "cannot read %s: %w", path, cause) }
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return true, unreadable(err)
	}
	var header struct{ Format int }
	if err := json.Unmarshal(content, &header); err != nil {
		return true, unreadable(err)
	}
	if header.Format < 1 {
		return true, unreadable(errors.New("it has no format number"))
	}
	if header.Format > newestFormat {
		return true, notice.New("newer-format",
			"%s has format %d, which is newer than this synthlik's format %d", path, header.Format, newestFormat).
			Advise("upgrade synthlik").Refusal()
	}
	if err := json.Unmarshal(content, value); err != nil {
		return true, unreadable(err)
	}
	return true, nil
}

// explain gives the remedy for a full disk. It returns other errors, and nil, as they are.
func explain(err error) error {
	full := slices.ContainsFunc(noRoom, func(cause error) bool { return errors.Is(err, cause) })
	if !full {
		return err
	}
	if first, ok := errors.AsType[*fs.PathError](err); ok {
		err = first // of several that were joined
	}
	return notice.New("disk-full", "the disk or quota is full (%v)", err).At("--out").
		Advise("free some space, then run the same command with %s", notice.Setting("--resume")).Wrapping(err)
}
