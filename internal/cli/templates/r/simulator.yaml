# Synthlik starts this command once per core, in this folder.
simulator: {name: script, command: [Rscript, model.R]}
