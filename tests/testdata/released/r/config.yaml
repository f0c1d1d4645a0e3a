# Synthlik starts this command once per core, in this folder.
simulator: {name: script, command: [Rscript, model.R]}

# Raw data, which the simulator summarises. If you have the summaries already, write {summaries: FILE}.
observed: {data: observed.csv}

# The simulator gets the parameters in this order. Keep each prior in quotes.
parameters:
  - {name: location, prior: "normal(0, 10)"}
  - {name: scale, prior: "uniform(0, 10)"}

# Everything else is tuned for you. `synthlik list` shows what can be set.
seed: 1
