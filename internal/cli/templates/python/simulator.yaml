# Synthlik starts this command once per core, in this folder.
simulator: {name: plugin, command: [python3, model.py]}
