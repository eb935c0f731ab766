"""The verbs of the Python API, one module each. Options are checked here, once."""
