"""One run of an algorithm: layers to arrays, the worker, and arrays back to styled layers."""
