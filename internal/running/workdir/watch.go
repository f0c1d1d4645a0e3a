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
	// A look takes in about this many files and folders at most, from the top level down.
	maxWatched = 5000
	// A file has only been added to if it is longer, and still has this much of its old end in place.
	endBytes = 512
	// Reading the end of every file could be slow. So only those that change are read, and at first this many of the newest.
	newestRead = 20
	// A file's time moves in steps of up to this, so a write that came sooner after a look could go unseen.
	clockStep = 10 * time.Millisecond
)

// A Watch finds what simulations do to the files in a folder, by looking at it between them.
type Watch struct {
	root string
	seen map[string]fs.FileInfo // at the last look, by path from the root
	ends map[string][]byte      // of the files that have been read
}

// Changes are what has been written between two looks, by path from the watched folder, in order.
type Changes struct {
	Files   []string // written over. One that was only added to, as a log is, does not count.
	Folders []string // in which a file was made or removed
	Passing bool     // one of those holds the same names as before, so a file has come and gone
}

// Any reports whether anything was written.
func (c Changes) Any() bool { return len(c.Files)+len(c.Folders) > 0 }

// Common returns the changes that are in both.
func (c Changes) Common(other Changes) Changes {
	both := func(a, b []string) []string {
		return slices.DeleteFunc(slices.Clone(a), func(path string) bool { return !slices.Contains(b, path) })
	}
	return Changes{
		Files:   both(c.Files, other.Files),
		Folders: both(c.Folders, other.Folders),
		Passing: c.Passing && other.Passing,
	}
}

// NewWatch takes a first look at a folder.
func NewWatch(folder string) *Watch {
	w := &Watch{root: folder, ends: map[string][]byte{}}
	w.seen = w.survey()
	files := slices.DeleteFunc(slices.Collect(maps.Keys(w.seen)), func(path string) bool { return w.seen[path].IsDir() })
	slices.SortFunc(files, func(a, b string) int { return w.seen[b].ModTime().Compare(w.seen[a].ModTime()) })
	for _, path := range files[:min(len(files), newestRead)] {
		w.ends[path] = w.readBefore(path, w.seen[path].Size())
	}
	time.Sleep(clockStep)
	return w
}

func (w *Watch) survey() map[string]fs.FileInfo {
	found := map[string]fs.FileInfo{}
	if info, err := os.Stat(w.root); err == nil {
		found["."] = info
	}
	for queue := []string{"."}; len(queue) > 0 && len(found) < maxWatched; queue = queue[1:] {
		for _, entry := range list(filepath.Join(w.root, queue[0]), maxWatched) {
			path := filepath.Join(queue[0], entry.Name())
			info, err := os.Stat(filepath.Join(w.root, path))
			switch {
			case err != nil: // it has just been removed
			case info.Mode().IsRegular():
				found[path] = info
			case entry.IsDir() && !belongsToTool(filepath.Join(w.root, path)):
				found[path] = info
				queue = append(queue, path)
			}
		}
	}
	return found
}

// Look returns what has been written since the last look. No simulation should be under way.
func (w *Watch) Look() (changes Changes) {
	found := w.survey()
	renamed := map[string]bool{} // the folders that have gained or lost a name
	for _, paths := range []map[string]fs.FileInfo{found, w.seen} {
		for path := range paths {
			if found[path] == nil || w.seen[path] == nil {
				renamed[filepath.Dir(path)] = true
			}
		}
	}
	for _, path := range slices.Sorted(maps.Keys(found)) {
		now, before := found[path], w.seen[path]
		if !now.IsDir() && w.writtenOver(path, before, now) {
			changes.Files = append(changes.Files, path)
		}
		if now.IsDir() && (before == nil || !unchanged(before, now)) {
			changes.Folders = append(changes.Folders, path)
			changes.Passing = changes.Passing || before != nil && !renamed[path]
		}
	}
	w.seen = found
	if changes.Any() {
		time.Sleep(clockStep)
	}
	return changes
}

// writtenOver reports whether a file has changed other than by being added to. before is nil for a new one.
func (w *Watch) writtenOver(path string, before, now fs.FileInfo) bool {
	end, wasRead := w.ends[path]
	if before != nil && !wasRead && unchanged(before, now) {
		return false
	}
	w.ends[path] = w.readBefore(path, now.Size())
	if before == nil || !wasRead {
		return before != nil
	}
	if !bytes.Equal(end, w.readBefore(path, before.Size())) {
		return true // which its time may not show, as some file systems keep only whole seconds
	}
	// An empty file may be a log, but it is as likely to be the output of a simulation that was cut short.
	addedTo := before.Size() > 0 && now.Size() > before.Size()
	return !unchanged(before, now) && !addedTo
}

// readBefore returns the bytes of a file that lead up to an offset, or as many of them as can be read.
func (w *Watch) readBefore(path string, offset int64) []byte {
	file, err := os.Open(filepath.Join(w.root, path))
	if err != nil {
		return nil
	}
	defer file.Close()
	content := make([]byte, min(offset, endBytes))
	n, _ := file.ReadAt(content, offset-int64(len(content)))
	return content[:n]
}
