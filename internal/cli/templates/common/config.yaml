
# Raw data, which the simulator summarises. If you have the summaries already, write {summaries: FILE}.
observed: {data: observed.csv}

# The simulator gets the parameters in this order. Keep each prior in quotes.
parameters:
  - {name: location, prior: "normal(0, 10)"}
  - {name: scale, prior: "uniform(0, 10)"}

# The emulator learns from the simulations how the summaries depend on the parameters, and so needs few of them.
# The simulator is run at most max_simulations times. This many suit a small model; give a harder one 10000 or more.
# If the run warns that it needs more, raise the number and add --resume: no simulation is made twice.
sampler: {name: emulator, max_simulations: 3000}

# Everything else is tuned for you. `synthlik list` shows what can be set.
seed: 1
