simulator: {name: ma2, length: 3}
observed: {data: y.csv}
parameters:
  - {name: theta1, prior: "uniform(0, 1)", start: 0.6}
  - {name: theta2, value: 0.2}
likelihood: {name: robust, simulations: 40}
sampler: {chains: 1, warmup: 0, iterations: 8, proposal: [[0.1]]}
