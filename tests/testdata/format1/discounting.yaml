simulator: {name: ma2, length: 3}
observed: {data: far.csv}
parameters:
  - {name: theta1, prior: "uniform(0, 1)"}
  - {name: theta2, value: 0.2}
likelihood: {name: robust-semiparametric, simulations: 40, dependence: {name: t-copula, df: 5}, marginal: {name: auto, pilot: 100}}
sampler: {chains: 1, warmup: 50, iterations: 8}
