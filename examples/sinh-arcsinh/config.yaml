# go run . run config.yaml --out run
# series.csv was simulated at theta1 = 0.6, theta2 = 0.2.
simulator: {name: ma2, epsilon: 1, delta: 0.5}
observed: {data: series.csv}
parameters:
  - {name: theta1, prior: "uniform(-2, 2)", start: 0.6}
  - {name: theta2, prior: "uniform(-1, 1)", start: 0.2}
constraints: ["theta1 + theta2 > -1", "theta1 - theta2 < 1"]
likelihood:
  simulations: 750
  marginal: {name: tkde, transforms: [sinh-arcsinh]}
sampler: {chains: 1, warmup: 0, iterations: 2000, proposal: [[0.016, 0.008], [0.008, 0.02]]}
