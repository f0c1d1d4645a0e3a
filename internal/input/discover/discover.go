// Package discover finds the programs that a config names.
package discover

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/synthlik/synthlik/core"
)

const pluginPrefix = "synthlik-sim-"

// Program finds a program: a path is relative to dir, and a bare name is on PATH.
// A plugin's name is first sought in dir and on SYNTHLIK_PLUGIN_PATH.
func Program(name, dir string) (string, error) {
	candidates := []string{name}
	if bare := filepath.Base(name) == name; !bare && !filepath.IsAbs(name) {
		candidates[0] = filepath.Join(dir, name)
	} else if bare && strings.HasPrefix(name, pluginPrefix) {
		candidates = nil
		for _, folder := range append([]string{dir}, filepath.SplitList(os.Getenv("SYNTHLIK_PLUGIN_PATH"))...) {
			if path, err := filepath.Abs(filepath.Join(folder, name)); err == nil && folder != "" {
				candidates = append(candidates, path)
			}
		}
		candidates = append(candidates, name)
	}
	for _, candidate := range candidates {
		path, err := exec.LookPath(candidate)
		if err == nil {
			return filepath.Abs(path)
		}
		if errors.Is(err, fs.ErrPermission) {
			return "", fmt.Errorf("%s is not executable (%w); use chmod +x, or name its interpreter first", candidate, fs.ErrPermission)
		}
	}
	if filepath.IsAbs(candidates[0]) {
		return "", fmt.Errorf("the program %s was not found; paths are relative to the config", candidates[0])
	}
	if _, err := os.Stat(filepath.Join(dir, name)); err == nil {
		return "", fmt.Errorf("the program %s was not found on PATH; write ./%[1]s for the one beside the config", name)
	}
	return "", fmt.Errorf("the program %q was not found on PATH; install it, or give its path, with each argument as its own item", name)
}

// Simulator rewrites a config's simulator whose name, foo, is not registered into the
// plugin synthlik-sim-foo, which must be in dir, on SYNTHLIK_PLUGIN_PATH or on PATH.
// Keys other than a plugin's own become its options. Any other spec is returned as it is.
func Simulator(spec any, dir string) (any, error) {
	given, ok := spec.(map[string]any)
	if !ok {
		given = map[string]any{"name": spec}
	}
	name, ok := given["name"].(string)
	if !ok || slices.Contains(core.Simulators.Names(), name) {
		return spec, nil
	}
	if _, err := Program(pluginPrefix+name, dir); errors.Is(err, fs.ErrPermission) {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("unknown simulator %q, and no plugin %s%[1]s is beside the config, on SYNTHLIK_PLUGIN_PATH or on PATH; %[3]s",
			name, pluginPrefix, core.Suggest(name, core.Simulators.Names()))
	}
	options := map[string]any{}
	plugin := map[string]any{"name": "plugin", "command": []any{pluginPrefix + name}, "options": options}
	for key, value := range given {
		if own, ok := value.(map[string]any); ok && key == "options" {
			maps.Copy(options, own)
		} else if key == "timeout" || key == "on_failure" || key == "private_folder" {
			plugin[key] = value
		} else if key != "name" {
			options[key] = value
		}
	}
	return plugin, nil
}
