"""Former home of mas.runs.shards, for the closed loop."""

from mas.runs.shards import Shard

__all__ = ["Shard"]
