"""Rules that join several parts of a model, checked before the engine sees it."""
