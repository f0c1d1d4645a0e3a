// Package workdir looks after the folder that an external simulator runs in.
//
// A [Watch] finds the files that simulations write there, and a [Private] is a copy of it for one worker.
package workdir

import (
	"os"
	"path/filepath"
	"slices"
)

var (
	// The folders of version control, installed packages and runs, by their names or by something that they hold.
	toolFolders = []string{".git", ".hg", ".svn", ".pixi", "renv", "node_modules"}
	toolMarks   = []string{"pyvenv.cfg", "conda-meta", "run.lock"}
)

// belongsToTool reports whether a folder is a tool's, or one of our runs. Those can be
// very large and no model keeps its working files there, so they are neither watched nor copied.
func belongsToTool(folder string) bool {
	if slices.Contains(toolFolders, filepath.Base(folder)) {
		return true
	}
	return slices.ContainsFunc(toolMarks, func(mark string) bool {
		_, err := os.Lstat(filepath.Join(folder, mark))
		return err == nil
	})
}

// list returns the entries of a folder, or none if it cannot be read or has more than `most` of them.
func list(folder string, most int) []os.DirEntry {
	file, err := os.Open(folder)
	if err != nil {
		return nil
	}
	defer file.Close()
	entries, _ := file.ReadDir(most + 1) // an empty folder gives io.EOF
	if len(entries) > most {
		return nil
	}
	return entries
}

// unchanged reports whether two looks at a file found the same size and time.
func unchanged(a, b os.FileInfo) bool { return a.Size() == b.Size() && a.ModTime().Equal(b.ModTime()) }
