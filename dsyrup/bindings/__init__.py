"""Private: what Python can do with a loaded worker, besides the search of _core.pyx."""
