# A moving average of order 2, seen through a map that gives it very heavy tails.
# observed.csv was simulated at theta1 = 0.6, theta2 = 0.2.
simulator: {name: ma2, delta: 0.1}
observed: {data: observed.csv}
parameters:
  - {name: theta1, prior: "uniform(-2, 2)"}
  - {name: theta2, prior: "uniform(-1, 1)"}
constraints: ["theta1 + theta2 > -1", "theta1 - theta2 < 1"]
sampler: {ess: 400}
