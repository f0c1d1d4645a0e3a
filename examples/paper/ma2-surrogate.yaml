# A hundredth of the paper's simulations.
simulator: {name: ma2, epsilon: 0, delta: 0.1}
observed: {data: data/ma2/observed.csv}
parameters:
  - {name: theta1, prior: "uniform(-2, 2)"}
  - {name: theta2, prior: "uniform(-1, 1)"}
constraints: ["theta1 + theta2 > -1", "theta1 - theta2 < 1"]
likelihood:
  simulations: 750
  marginal: {name: tkde, transforms: [log-symmetric, hpt]}
sampler: {name: surrogate, max_simulations: 375000}
seed: 1
