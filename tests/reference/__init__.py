"""The equations of docs/equations.md in slow, plain NumPy: the engine's independent check.

It uses `mas.model` to load a model, and nothing else of MAS.
"""
