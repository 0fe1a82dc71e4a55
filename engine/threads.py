"""Locks for libraries that cannot serve two threads at once; each dashboard visitor is a thread."""

import threading

SOLVER_LOCK = threading.Lock()
"""HiGHS hangs when several threads solve at once, and Pyomo's temporary files are process-wide."""
DRAWING_LOCK = threading.Lock()
"""Matplotlib's settings and reportlab's fonts are process-wide."""
