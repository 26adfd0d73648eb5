"""The Python interface, which the command line also uses. `mas/__init__.py` has its public names.

Nothing is imported here, so that a command loads only the modules that it calls.
"""
