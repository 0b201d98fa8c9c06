"""The differential fuzzer of dsyrup. `python -m fuzz --help` shows how to run it."""
