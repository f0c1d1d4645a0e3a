"""Serve a Python simulator to Synthlik, and load its runs into ArviZ."""

from ._runs import load
from ._server import serve

__all__ = ["load", "serve"]
