# A config for a simulator that the program supplies.
observed: {summaries: normal.csv}
parameters:
  - {name: mu, prior: "uniform(-10, 10)"}
