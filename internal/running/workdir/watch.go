package workdir

import (
	"bytes"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"
)

const (
	// A look takes in at most this many files and folders, from the top level down.
	maxWatched = 5000
	// A file has only been added to if it is longer, and still has this much of its old end in place.
	endBytes = 512
	// A file's time moves in steps of up to this, so a write that came sooner after a look could go unseen.
	clockStep = 10 * time.Millisecond
)

// A Watch finds what simulations do to the files in a folder, by looking at it between them.
type Watch struct {
	root    string
	seen    map[string]sighting // at the last look, by path from the root
	looks   int                 // since the first
	changes map[string]int      // at how many looks each path had changed
	redone  map[string]bool     // the files that were seen to be written again, not just added to
	grown   map[string]bool     // those that were seen to be added to
}

// A sighting is a file or folder as it was at a look.
type sighting struct {
	info  fs.FileInfo
	names []string // of a folder's entries
	end   []byte   // a file's last bytes; nil unless it has changed, since only those are read
}

// NewWatch takes a first look at a folder.
func NewWatch(folder string) *Watch {
	w := &Watch{root: folder, changes: map[string]int{}, redone: map[string]bool{}, grown: map[string]bool{}}
	w.seen = w.survey()
	time.Sleep(clockStep)
	return w
}

func (w *Watch) survey() map[string]sighting {
	found := map[string]sighting{}
	for queue := []string{"."}; len(queue) > 0 && len(found) < maxWatched; queue = queue[1:] {
		folder := queue[0]
		entries, whole := list(filepath.Join(w.root, folder), maxWatched)
		info, err := os.Stat(filepath.Join(w.root, folder))
		if !whole || err != nil {
			continue
		}
		var names []string
		for _, entry := range entries {
			names = append(names, entry.Name())
			path := filepath.Join(folder, entry.Name())
			if entry.IsDir() && !belongsToTool(filepath.Join(w.root, path)) {
				queue = append(queue, path)
			}
			if info, err := os.Stat(filepath.Join(w.root, path)); err == nil && info.Mode().IsRegular() {
				found[path] = sighting{info: info}
			}
		}
		slices.Sort(names)
		slices.Sort(queue[1:]) // so that the limit leaves out the same folders each time
		found[folder] = sighting{info: info, names: names}
	}
	return found
}

// Look notes what has changed since the last look. No simulation should be under way.
func (w *Watch) Look() {
	w.looks++
	found := w.survey()
	changed := false
	for path, now := range found {
		before, existed := w.seen[path]
		if existed && unchanged(now.info, before.info) {
			found[path] = before
			continue
		}
		changed = true
		if !now.info.IsDir() {
			found[path] = w.noteFile(path, before, now)
		} else if existed && slices.Equal(now.names, before.names) {
			w.changes[path]++ // a file has come and gone
		}
	}
	w.seen = found
	if changed {
		time.Sleep(clockStep)
	}
}

// noteFile counts a change to a file, and returns the sighting with its end.
func (w *Watch) noteFile(path string, before, now sighting) sighting {
	w.changes[path]++
	if before.end != nil {
		longer := now.info.Size() > before.info.Size()
		if longer && bytes.Equal(before.end, w.readBefore(path, before.info.Size())) {
			w.grown[path] = true
		} else {
			w.redone[path] = true
		}
	}
	now.end = w.readBefore(path, now.info.Size())
	return now
}

// readBefore returns the bytes of a file that lead up to an offset, or nil if it cannot be opened.
func (w *Watch) readBefore(path string, offset int64) []byte {
	file, err := os.Open(filepath.Join(w.root, path))
	if err != nil {
		return nil
	}
	defer file.Close()
	content := make([]byte, min(offset, endBytes))
	n, _ := file.ReadAt(content, offset-int64(len(content))) // it may have been cut
	return content[:n]
}

// Rewritten returns the files that simulations were seen to write over, in order. It takes two looks to find one.
func (w *Watch) Rewritten() []string { return slices.Sorted(maps.Keys(w.redone)) }

// Busy reports whether simulations seem to keep working files in the folder: they write a file again and again, other
// than by adding to it, or make and remove one. A change counts only if it recurs, unless there has been just one look.
func (w *Watch) Busy() bool {
	for path, count := range w.changes {
		isLog := w.grown[path] && !w.redone[path]
		if !isLog && count >= min(2, w.looks) {
			return true
		}
	}
	return false
}
