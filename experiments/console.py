"""Print lines that hold names and messages from outside."""

import sys


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def say(text: str) -> None:
    """Progress goes to standard error, which leaves standard output to the tables."""
    print(printable(text), file=sys.stderr, flush=True)


def shout(problems: list[str]) -> None:
    for problem in problems:
        say(f"!!! {problem}")
