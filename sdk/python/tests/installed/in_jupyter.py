"""Uses fit in a real Jupyter kernel. scripts/check-install.sh runs this."""

import time
from pathlib import Path

from jupyter_client.manager import start_new_kernel

HANG_SECONDS = 300

STALLS = """
import os, time
def stalling(theta, rng):
    if os.path.exists("stall") and os.path.exists("stopped/checkpoint.json"):
        open("stalled", "w").close()
        time.sleep(600)
    return simulate(theta, rng)
def go(**more):
    return synthlik.fit(stalling, data, {"rate": "gamma(2, 1)"}, np.mean, simulations=4000, out="stopped", **more)
"""

FAILS = """
class Extinct(Exception):
    pass
def failing(theta, rng):
    raise Extinct("no flies" + " left")
try:
    synthlik.fit(failing, data, {"rate": "gamma(2, 1)"}, np.mean)
except Extinct as error:
    print(error.__cause__)
"""


def finish(client, cell):
    """Wait for a cell, and return its text, the HTML of its value, and the name of its error."""
    text, page, error = "", "", None
    while True:
        message = client.get_iopub_msg(timeout=HANG_SECONDS)
        content = message["content"] if message["parent_header"].get("msg_id") == cell else {}
        text += content.get("text", "") + "\n".join(content.get("traceback", ()))
        page += content.get("data", {}).get("text/html", "")
        error = content.get("ename", error)
        if content.get("execution_state") == "idle":
            return text, page, error


def run(client, code):
    text, page, error = finish(client, client.execute(code))
    assert error is None, text
    return text, page


def check(manager, client):
    text, page = run(client, Path("conjugate.py").read_text() + "\nfit")
    print(text.split("\r")[-1], end="")
    assert "\r" in text, "there was no progress"
    assert page.startswith("<iframe") and "rate" in page and "<style" not in page

    text, _ = run(client, FAILS)
    assert 'raise Extinct("no flies" + " left")' in text, text

    Path("stall").touch()
    cell = client.execute(STALLS + "go()", stop_on_error=False)
    began = time.monotonic()
    while not Path("stalled").exists():
        assert time.monotonic() - began < HANG_SECONDS
        time.sleep(0.05)
    manager.interrupt_kernel()
    text, _, error = finish(client, cell)
    assert error == "KeyboardInterrupt" and "resume=True" in text, text
    Path("stall").unlink()
    run(client, "assert np.array_equal(go(resume=True).draws['rate'], fit.draws['rate'])")
    print("An interrupted run resumed to the same draws.")


manager, client = start_new_kernel(startup_timeout=HANG_SECONDS)
try:
    check(manager, client)
finally:
    client.stop_channels()
    manager.shutdown_kernel(now=True)
