simulator: {name: ma2, length: 3}
observed: {data: y.csv}
parameters:
  - {name: theta1, prior: "uniform(0, 1)"}
  - {name: theta2, value: 0.2}
likelihood: {simulations: 40, marginal: {name: auto, pilot: 100}}
sampler: {chains: 2, warmup: 50, iterations: 8}
