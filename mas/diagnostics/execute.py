"""Former home of mas.runs.execute, for the closed loop."""

from mas.runs.execute import execute, run_jobs, seeded

__all__ = ["execute", "run_jobs", "seeded"]
