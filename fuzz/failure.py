"""What a check raises when dsyrup is at fault."""


class Failure(Exception):
    """`symptom` is a short name that shrinking preserves; `detail` is for the reader."""

    def __init__(self, symptom: str, detail: str) -> None:
        super().__init__(f"{symptom}: {detail}")
        self.symptom = symptom
        self.detail = detail
