package prior

// FamilyArguments returns the names of each family's arguments.
func FamilyArguments() map[string][]string {
	arguments := map[string][]string{}
	for name, f := range families {
		arguments[name] = f.arguments
	}
	return arguments
}
