"""Executes the blowfly notebook, and checks what its text claims. scripts/check-install.sh runs this."""

import re

import nbformat
from nbclient import NotebookClient

CLAIMS = """
assert fit.warnings == [], fit.warnings
for name, value in truth.items():
    low, high = np.quantile(fit.draws[name], [0.001, 0.999])
    assert low <= value <= high, (name, low, high)
    prior_low, prior_high = map(float, priors[name].partition("(")[2].rstrip(")").split(","))
    low, high = np.quantile(fit.draws[name], [0.025, 0.975])
    assert high - low < (prior_high - prior_low) / 2, (name, low, high)
for name, value in summarise(observed).items():
    assert predicted[name].min() < value < predicted[name].max(), name
"""

notebook = nbformat.read("tutorial.ipynb", as_version=4)
notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS))
try:
    NotebookClient(notebook, timeout=1800, startup_timeout=300).execute()
finally:
    for cell in notebook.cells:
        printed = "".join(output.get("text", "") for output in cell.get("outputs", ()))
        print(re.sub(r".*\r", "", printed), end="")  # without the progress that was drawn over
