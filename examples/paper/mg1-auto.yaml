# The M/G/1 queue with nothing tuned by hand.
simulator: mg1
observed: {summaries: data/mg1/observed.csv}
parameters:
  - {name: theta1, prior: "uniform(0, 10)"}
  - {name: theta2, prior: "uniform(0, 20)"}
  - {name: theta3, prior: "uniform(0, 0.5)"}
constraints: ["theta2 > theta1", "theta2 - theta1 < 10"]
seed: 1
