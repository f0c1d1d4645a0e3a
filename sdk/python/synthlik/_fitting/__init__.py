"""synthlik.fit: a thin layer that saves a model in a folder, and runs the synthlik command on it.

In the session, call.py leads: config.py and priors.py make the config, sets.py and pack.py the data and the model,
folder.py writes them, command.py runs the command, and result.py reads the run.
In each worker, start.py and worker.py serve the saved model.
"""
