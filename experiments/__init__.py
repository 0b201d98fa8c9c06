"""The benchmark harness: `python -m experiments --help`, and docs/experiments.md."""
