"""How much search a generated formula should need."""

from enum import IntEnum
from random import Random

Range = tuple[int, int]


class Size(IntEnum):
    TINY = 0  # a few conflicts at most: the corner cases
    SMALL = 1  # tens of conflicts
    MEDIUM = 2  # hundreds
    LARGE = 3  # a few thousand: long enough for threads and ranks to share

    def draw(self, rng: Random, tiny: Range, small: Range, medium: Range, large: Range) -> int:
        """Pick a number from this size's inclusive range."""
        return rng.randint(*(tiny, small, medium, large)[self])
