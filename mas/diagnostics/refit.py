"""Former home of is_effort, for the closed loop."""

from mas.model.schema.observations import is_effort

__all__ = ["is_effort"]
