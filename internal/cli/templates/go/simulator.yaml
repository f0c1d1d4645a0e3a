# Synthlik starts this command once per core, in this folder. After `go build`, [./model] starts sooner.
simulator: {name: plugin, command: [go, run, .]}
