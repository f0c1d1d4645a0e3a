"""Starts a worker for the model that synthlik.fit saved beside this file.

Each run keeps a copy of this file, so the function that it imports must keep its name and read the older runs.
"""

import json
import sys
from pathlib import Path

if __name__ == "__main__":
    here = Path(__file__).parent
    session = json.loads((here / "session.json").read_text(encoding="utf-8"))
    major, minor = session["python"]
    if sys.version_info[:2] != (major, minor):
        sys.exit(f"The model was saved by Python {major}.{minor}, and no other version can run its code.")
    sys.path[:] = session["path"]

    from synthlik._fitting.worker import serve_folder

    serve_folder(here)
