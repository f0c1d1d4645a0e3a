"likelihood": {"name": "gaussian", "simulations": 20}
"sampler": {"name": "metropolis", "chains": 1, "warmup": 0, "iterations": 20, "proposal": [[0.3]]}
"simulator": {"name": "script", "command": ["Rscript", "--no-init-file", "worker.R"]}
"observed": {"data": "data.rds"}
"parameters": [{"name": "mu", "prior": "normal(0, 1)", "start": 0.5}]
