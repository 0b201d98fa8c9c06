"""A result file that is refused early if it cannot be written, and appears whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import os
import stat

from dsyrup.errors import OutputError, printable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator


def refuse_overlap(**paths: str | None) -> None:
    """Writing one of a run's files must not destroy another."""
    uses: dict[str, str] = {}
    for use, path in paths.items():
        if path and (os.path.isfile(path) or not os.path.exists(path)):
            earlier = uses.setdefault(os.path.realpath(path), use)
            if earlier != use:
                raise OutputError(f"{printable(path)}: the {use} would overwrite the {earlier}")


class OutputFile:
    def __init__(self, path: str, content: str) -> None:
        self._label = f"{printable(path)}: cannot write the {content}"
        self._path = path
        self.folder: str | None = None  # stays None for a pipe or a device, written in place
        with self.reporting():
            self._check()

    def _check(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            mode = os.stat(self._path).st_mode
            if stat.S_ISDIR(mode):
                raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
            if not os.access(self._path, os.W_OK):
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))
            if not stat.S_ISREG(mode):
                return
        if not os.path.basename(self._path):
            raise OSError(errno.ENOENT, "it has no file name")
        self._path = os.path.realpath(self._path)
        self.folder = os.path.dirname(self._path)
        descriptor, draft = self._create_draft(self.folder)
        os.close(descriptor)
        os.unlink(draft)

    @staticmethod
    def _create_draft(folder: str) -> tuple[int, str]:
        draft = os.path.join(folder, f".dsyrup-{os.urandom(8).hex()}")
        return os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666), draft

    @contextlib.contextmanager
    def reporting(self) -> Iterator[None]:
        """Turn a system error into one that names this file."""
        try:
            yield
        except OSError as error:
            raise OutputError(f"{self._label}: {error.strerror}") from None

    @contextlib.contextmanager
    def writing(self) -> Iterator[Callable[[bytes], object]]:
        with self.reporting():
            if self.folder is None:
                with open(self._path, "wb") as file:
                    yield file.write
                return
            descriptor, draft = self._create_draft(self.folder)
            try:
                with open(descriptor, "wb") as file:
                    yield file.write
                os.replace(draft, self._path)
            except BaseException:
                os.unlink(draft)
                raise
