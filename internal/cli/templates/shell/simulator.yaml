# Synthlik starts this command once per core, in this folder.
simulator: {name: script, command: [sh, model.sh]}
# An existing program that prints the summaries of one simulation needs no script:
#   simulator: {name: command, command: [./sim, "{location}", "{scale}", "{seed}"]}
