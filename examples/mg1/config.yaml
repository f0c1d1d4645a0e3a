# A queue, seen only through the gaps between departures.
# observed.csv was simulated at theta1 = 1, theta2 = 5, theta3 = 0.2.
simulator: mg1
observed: {data: observed.csv}
parameters:
  - {name: theta1, prior: "uniform(0, 10)"}
  - {name: theta2, prior: "uniform(0, 20)"}
  - {name: theta3, prior: "uniform(0, 0.5)"}
constraints: ["theta2 > theta1", "theta2 - theta1 < 10"]
sampler: {ess: 400}
