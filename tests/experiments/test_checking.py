"""Answers are read from each solver's output, and models are judged correctly."""

import random

import numpy as np
import pytest

from experiments.checking import model_fault, read_answers, read_formula, read_model


@pytest.mark.parametrize(
    ("output", "answers"),
    [
        (b"c hello\ns SATISFIABLE\n", {"SAT"}),
        (b"[0.24] s UNSATISFIABLE\n", {"UNSAT"}),
        (b"s INDETERMINATE\nc s SATISFIABLE\n", set()),
        (b"s SATISFIABLE\ns UNSATISFIABLE\n", {"SAT", "UNSAT"}),
    ],
)
def test_answer_lines(output, answers):
    assert read_answers(output) == answers


def test_model_lines():
    assert read_model(b"v 1 -2\r\nc 5\nv 3 0\n").tolist() == [1, -2, 3]
    assert read_model(b"s SATISFIABLE\n") is None
    assert read_model(b"v 1 -2c rank 1 done\n3 0\n", ranks_share_output=True).tolist() == [1, -23]


@pytest.mark.parametrize("output", [b"v 1 2\n", b"v 1 x 0\n", b"v \n"])
def test_garbled_models(output):
    with pytest.raises(ValueError):
        read_model(output)


def test_untidy_formula(tmp_path):
    path = tmp_path / "f.cnf"
    path.write_bytes(b"\xef\xbb\xbfc 100%\r\np cnf 3 2\r\n1\t+2\r\nc 7 0\r\n0 -3 0\r\n%\r\n0\r\n")
    assert read_formula(path).tolist() == [1, 2, 0, -3, 0]
    path.write_text("p cnf 0 0\n")
    assert model_fault(read_formula(path), read_model(b"v 0\n")) is None


def test_a_model_cannot_have_it_both_ways():
    assert "both" in model_fault(np.array([1, 0, -1, 0]), np.array([1, -1]))


def test_against_a_plain_loop():
    rng = random.Random(1)
    for _ in range(300):
        model = [v * rng.choice((1, -1)) for v in range(1, 6) if rng.random() < 0.9]
        clauses = [
            [rng.randint(1, 5) * rng.choice((1, -1)) for _ in range(rng.randint(0, 6))]
            for _ in range(3)
        ]
        formula = np.array([literal for clause in clauses for literal in (*clause, 0)])
        satisfied = all(set(clause) & set(model) for clause in clauses)
        assert (model_fault(formula, np.array(model, dtype=np.int64)) is None) == satisfied
