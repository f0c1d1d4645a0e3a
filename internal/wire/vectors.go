package wire

import (
	"fmt"
	"slices"
)

// ElementsOf returns the places of a vector's elements, name[1], name[2] and so on, among the parameters' names.
func ElementsOf(name string, parameters []string) (places []int) {
	for i, other := range parameters {
		if other == fmt.Sprintf("%s[%d]", name, len(places)+1) {
			places = append(places, i)
		}
	}
	return places
}

// SpellOut puts its elements in place of each vector among the parameters that a model declares. The host does not
// do this for a plugin, since one that did not know of vectors would then find its later parameters in the wrong places.
func SpellOut(declared, configured []string) (spelt []string) {
	for _, name := range declared {
		places := ElementsOf(name, configured)
		if places == nil || slices.Contains(configured, name) {
			spelt = append(spelt, name)
			continue
		}
		for _, i := range places {
			spelt = append(spelt, configured[i])
		}
	}
	return spelt
}
