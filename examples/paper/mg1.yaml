# TKDE1 on the M/G/1 queue.
simulator: mg1
observed: {summaries: data/mg1/observed.csv}
parameters:
  - {name: theta1, prior: "uniform(0, 10)", start: 1}
  - {name: theta2, prior: "uniform(0, 20)", start: 5}
  - {name: theta3, prior: "uniform(0, 0.5)", start: 0.2}
constraints: ["theta2 > theta1", "theta2 - theta1 < 10"]
likelihood:
  simulations: 500
  marginal: {name: tkde, transforms: [log-right, hpt]}
sampler:
  name: metropolis
  chains: 1
  warmup: 0
  iterations: 100000
  proposal: [[0.018, 0, -0.0004], [0, 0.11, -0.0014], [-0.0004, -0.0014, 0.00095]]
seed: 1
