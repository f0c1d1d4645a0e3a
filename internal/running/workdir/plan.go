package workdir

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/synthlik/synthlik/internal/notice"
)

const (
	// Each worker gets copies of files up to this size in all, the smallest first. The others are linked.
	maxCopied = 64 << 20
	// With more files and folders than this, making a folder for each worker would take too long.
	maxEntries = 20_000
	// So that a path such as ../data works, this many of the folders above are imitated, with links.
	levelsAbove = 3
	// A folder above with more entries than this, as /tmp may have, gets no links.
	maxNeighbours = 1000
)

// A Plan says what a private copy of a folder holds. Its paths are relative to top.
type Plan struct {
	top  string // the highest of the folders above that are imitated
	home string // the folder itself

	folders    []string          // each after the one that holds it
	copies     []file            // a model may write to these
	large      []file            // these are linked, so it must not
	links      map[string]string // what each of the other links points to
	neighbours []string          // in the folders above
}

type file struct {
	path string
	info fs.FileInfo
}

// NewPlan lists what is in a folder.
func NewPlan(folder string) (*Plan, error) {
	folder, err := filepath.EvalSymlinks(folder)
	if err != nil {
		return nil, err
	}
	p := &Plan{top: folder, home: ".", links: map[string]string{}}
	for range levelsAbove {
		if above := filepath.Dir(p.top); above != p.top {
			p.home = filepath.Join(filepath.Base(p.top), p.home)
			p.top = above
		}
	}
	if err := p.addFolder(p.home); err != nil {
		return nil, err
	}
	p.addNeighbours()
	p.setLargeApart()
	return p, nil
}

func (p *Plan) original(path string) string { return filepath.Join(p.top, path) }

func (p *Plan) addFolder(folder string) error {
	p.folders = append(p.folders, folder)
	entries, _ := os.ReadDir(p.original(folder)) // what we cannot read, the model cannot either
	for _, entry := range entries {
		if len(p.folders)+len(p.copies)+len(p.links) > maxEntries {
			return notice.New("folder-too-large", "%s holds more than %d files, too many to give to each worker", p.original(p.home), maxEntries).
				Advise("move the model to a folder of its own, and put symbolic links there to any large folders that it only reads").Err()
		}
		if err := p.add(filepath.Join(folder, entry.Name())); err != nil {
			return err
		}
	}
	return nil
}

func (p *Plan) add(path string) error {
	info, err := os.Lstat(p.original(path))
	if err != nil {
		return nil //nolint:nilerr // it has just been removed, or the model could not read it either
	}
	switch {
	case info.Mode().IsRegular():
		p.copies = append(p.copies, file{path: path, info: info})
	case info.IsDir() && !belongsToTool(p.original(path)):
		return p.addFolder(path)
	case info.Mode()&fs.ModeSymlink != 0:
		p.links[path] = p.targetOf(path)
	default:
		p.links[path] = p.original(path)
	}
	return nil
}

// targetOf returns what the copy of a link should point to. One that stays within the folder stays within the copy.
func (p *Plan) targetOf(link string) string {
	target, err := os.Readlink(p.original(link))
	if err != nil {
		return p.original(link)
	}
	holder := filepath.Dir(p.original(link))
	if !filepath.IsAbs(target) {
		target = filepath.Join(holder, target)
	}
	if _, inside := within(p.original(p.home), target); !inside {
		return p.original(link)
	}
	relative, _ := filepath.Rel(holder, target) // both are absolute
	return relative
}

// within returns a path relative to a folder, if it is inside that.
func within(folder, path string) (relative string, inside bool) {
	relative, err := filepath.Rel(folder, path)
	return relative, err == nil && filepath.IsLocal(relative)
}

func (p *Plan) addNeighbours() {
	for below := p.home; below != "."; below = filepath.Dir(below) {
		above := filepath.Dir(below)
		for _, entry := range list(p.original(above), maxNeighbours) {
			if entry.Name() != filepath.Base(below) {
				p.neighbours = append(p.neighbours, filepath.Join(above, entry.Name()))
			}
		}
	}
}

// setLargeApart moves the files that there is no room to copy from copies to large.
func (p *Plan) setLargeApart() {
	slices.SortStableFunc(p.copies, func(a, b file) int { return cmp.Compare(a.info.Size(), b.info.Size()) })
	var total int64
	for i, f := range p.copies {
		total += f.info.Size()
		if total > maxCopied {
			p.copies, p.large = p.copies[:i], p.copies[i:]
			return
		}
	}
}
