package replay

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/internal/input/config"
	"github.com/synthlik/synthlik/internal/input/table"
)

// Sources has a hash of each file that may hold a simulator's code, by the name that the config would give it.
// Files that differ may still be the same model, so they decide only when simulations cannot be compared.
type Sources map[string]string

// Other files in a command are left out, since they may be the simulator's own output.
var codeExtensions = []string{".py", ".r", ".jl", ".m", ".sh", ".pl", ".rb", ".js", ".lua", ".jar"}

func isCode(name string) bool {
	return slices.Contains(codeExtensions, strings.ToLower(filepath.Ext(name)))
}

// SourcesOf covers the scripts in the simulator's command, those that they may
// import from the folder where it runs, and the program itself if its path is relative to the config. A built-in simulator has none.
func SourcesOf(c *config.Config) Sources {
	settings := c.Settled()
	program := settings["simulator.command[0]"]
	if program == "" {
		return nil
	}
	names := scriptsUnder(c.Directory, ".", "")
	if !filepath.IsAbs(program) {
		names = append(names, program)
	}
	for key, word := range settings {
		if strings.HasPrefix(key, "simulator.command[") && isCode(word) {
			names = append(names, word)
		}
	}

	found := Sources{}
	for _, name := range names {
		path := name
		if !filepath.IsAbs(name) {
			path = filepath.Join(c.Directory, name)
		}
		found.Add(filepath.Clean(name), path)
	}
	return found
}

// scriptsUnder lists the scripts in a folder of root, and in each folder within it that a script names, as an import does.
// That leaves out the likes of an environment or another project. above is the text of the scripts in the folders above.
func scriptsUnder(root, folder, above string) (names []string) {
	entries, _ := os.ReadDir(filepath.Join(root, folder)) // a folder that cannot be listed adds none
	text := above
	for _, entry := range entries {
		if name := filepath.Join(folder, entry.Name()); isCode(name) {
			content, _ := table.ReadFile(filepath.Join(root, name), table.MaxBytes)
			names, text = append(names, name), text+"\n"+string(content)
		}
	}
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		asWord := `(^|\W)` + regexp.QuoteMeta(entry.Name()) + `(\W|$)`
		if named, _ := regexp.MatchString(asWord, text); named {
			names = append(names, scriptsUnder(root, filepath.Join(folder, entry.Name()), text)...)
		}
	}
	return names
}

// Add hashes the file at path, if it can be read.
func (s Sources) Add(name, path string) {
	if content, err := table.ReadFile(path, table.MaxBytes); err == nil {
		sum := sha256.Sum256(content)
		s[name] = hex.EncodeToString(sum[:12])
	}
}

// Changed names the files that both have, with other contents. It is empty if there are none.
func (s Sources) Changed(other Sources) string {
	const listed = 3
	var names []string
	for _, name := range slices.Sorted(maps.Keys(s)) {
		if other[name] != "" && other[name] != s[name] {
			names = append(names, name)
		}
	}
	if len(names) > listed {
		return fmt.Sprintf("%s and %d more files", strings.Join(names[:listed], ", "), len(names)-listed)
	}
	return strings.Join(names, ", ")
}
