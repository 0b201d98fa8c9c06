"""Private: the two strategies that divide the formula into cubes."""
