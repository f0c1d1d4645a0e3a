simulator: {name: ma2, length: 3}
observed: {data: y.csv}
parameters:
  - {name: theta1, prior: "uniform(0, 1)", start: 0.6}
  - {name: theta2, value: 0.2}
likelihood: {name: gaussian, simulations: 40}
sampler: {name: surrogate, max_simulations: 6000}
