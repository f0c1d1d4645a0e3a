# Fifty noisy counts of a chaotic population, with a simulator in Python.
# observed.csv was simulated at log_r = 3.8, sigma = 0.3, phi = 10.
simulator: {name: plugin, command: [python3, model.py]}
observed: {data: observed.csv}
parameters:
  - {name: log_r, prior: "uniform(3, 5)"}
  - {name: sigma, prior: "uniform(0, 0.6)"}
  - {name: phi, prior: "uniform(5, 15)"}
sampler: {name: emulator, max_simulations: 10000}
