simulator: {name: ma2, length: 3}
observed: {data: y.csv}
parameters:
  - {name: theta1, prior: "uniform(-1, 1)"}
  - {name: theta2, value: 0.2}
sampler: {name: emulator, max_simulations: 250, table: table.csv, draws: 1000}
