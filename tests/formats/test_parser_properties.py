"""Properties of the reader over generated layouts, chunk splits and arbitrary bytes."""

import tempfile

from hypothesis import given, settings
from hypothesis import strategies as st

from dsyrup.errors import InputError
from dsyrup.formats.dimacs import read_formula
from dsyrup.formats.encoding import unmarked
from dsyrup.formats.formula import MAX_VARIABLE
from dsyrup.formats.grammar import Parser

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)

LITERAL = st.integers(-MAX_VARIABLE, MAX_VARIABLE).filter(bool)
GAPS = [b" ", b"\t", b"  ", b"\n", b"\r", b"\r\n", b"\n\n ", b" c 1 0\n", b"\nc\xff\r"]
ODDITIES = [b"-", b"+", b"%", b"\x1a", b"\0", b"c", b"x", b"268435456", b"0" * 254, b"p cnf 9 2\n"]
STARTS = [b"", b"p cnf 9 2\n", b"\xef\xbb\xbf", b"\xff\xfe"]
SIGNATURES = [b"\x1f\x8b\x08", b"BZh9", b"\xfd7zXZ\0", b"\x5d\0\0", b"\x28\xb5\x2f\xfd"]
NEAR_DIMACS = st.builds(
    lambda start, pieces: start + b"".join(pieces),
    st.sampled_from(STARTS),
    st.lists(st.sampled_from([b"1 ", b"-23 ", b"0\n", b"4", b" 0\r\n"] * 6 + GAPS + ODDITIES)),
)


def outcome(chunks: list[bytes]) -> object:
    parser = Parser("f")
    try:
        for chunk in unmarked(iter(chunks)):
            parser.feed(chunk)
        formula = parser.finish()
    except InputError as error:
        return str(error)
    return formula.literals.tolist(), formula.variables, formula.clauses, formula.warnings


@seeded
@given(st.lists(st.lists(LITERAL, max_size=4), max_size=5), st.data())
def test_any_layout_round_trips(clauses: list[list[int]], data: st.DataObject) -> None:
    literals = [literal for clause in clauses for literal in [*clause, 0]]
    variables = max(map(abs, literals), default=0)
    text = b"p cnf %d %d\n" % (variables, len(clauses))
    for literal in literals:
        text += data.draw(st.sampled_from(GAPS)) + b"%d" % literal
    assert outcome([text]) == (literals, variables, len(clauses), [])


@seeded
@given(NEAR_DIMACS, st.integers(2, 30))
def test_any_split_gives_the_same_outcome(text: bytes, size: int) -> None:
    for step in (1, size):
        assert outcome([text[i : i + step] for i in range(0, len(text), step)]) == outcome([text])


@seeded
@given(st.sampled_from([b""] * 5 + SIGNATURES), st.binary() | NEAR_DIMACS)
def test_any_bytes_give_a_formula_or_one_line(signature: bytes, content: bytes) -> None:
    with tempfile.NamedTemporaryFile(buffering=0) as file:
        file.write(signature + content)
        try:
            formula = read_formula(file.name)
        except InputError as error:
            assert str(error).startswith(f"{file.name}: line ") and str(error).isprintable()
            return
    assert formula is not None
    literals = formula.literals.tolist()
    assert literals.count(0) == formula.clauses and literals[-1:] in ([], [0])
    assert max(map(abs, literals), default=0) <= formula.variables <= MAX_VARIABLE
