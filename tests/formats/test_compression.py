"""Archives are told by content, read to their last member, and refused when cut or damaged."""

import bz2
import gzip
import lzma
import random
import tracemalloc
from collections.abc import Callable

import pytest
import zstandard

from dsyrup.formats.chunks import CHUNK_BYTES
from dsyrup.formats.compression import unpack
from dsyrup.formats.formula import Formula

Read = Callable[..., Formula]
Refusal = Callable[..., str]

TEXT = b"p cnf 3 2\n1 -2 0\n2 3 0\n"
LITERALS = [1, -2, 0, 2, 3, 0]
PACK: dict[str, Callable[[bytes], bytes]] = {
    "gzip": lambda data: gzip.compress(data, 1, mtime=0),
    "bzip2": lambda data: bz2.compress(data, 1),
    "xz": lambda data: lzma.compress(data, preset=0),
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE, preset=0),
    "zstd": zstandard.ZstdCompressor(write_checksum=True).compress,
}
every_kind = pytest.mark.parametrize("kind", PACK)


@every_kind
def test_reads_every_member(read: Read, kind: str) -> None:
    members = [PACK[kind](part) for part in (TEXT[:13], b"", TEXT[13:])]
    assert read(b"".join(members) + bytes(8)).literals.tolist() == LITERALS


@every_kind
def test_decodes_after_unpacking(read: Read, kind: str) -> None:
    assert read(PACK[kind](TEXT.decode().encode("utf-16"))).literals.tolist() == LITERALS


@every_kind
@pytest.mark.parametrize("step", [1, 7, 300, CHUNK_BYTES])
def test_unpacks_any_split_in_bounded_steps(kind: str, step: int) -> None:
    part = random.Random(1).randbytes(1024) + bytes(2 * CHUNK_BYTES - 1024)
    packed = PACK[kind](part) * 2
    chunks = list(unpack(kind, (packed[i : i + step] for i in range(0, len(packed), step))))
    assert b"".join(chunks) == part * 2
    assert max(map(len, chunks)) <= CHUNK_BYTES


@every_kind
def test_refuses_every_cut(refusal: Refusal, kind: str) -> None:
    packed = PACK[kind](TEXT)
    for size in range(5, len(packed)):
        assert f"the {kind} archive is cut" in refusal(packed[:size])
    for size in range(1, len(packed)):
        assert f"the {kind} archive is cut" in refusal(packed + packed[:size])


@every_kind
def test_refuses_trailing_garbage(refusal: Refusal, kind: str) -> None:
    assert "damaged" in refusal(PACK[kind](TEXT) + b"1 2 3 0\n" * 4)


@pytest.mark.parametrize("kind", ["gzip", "bzip2", "xz", "zstd"])  # lzma has no checksum
def test_calls_a_flipped_bit_damage(refusal: Refusal, kind: str) -> None:
    packed = bytearray(PACK[kind](b"".join(b"%d -7 0\n" % i for i in range(1, 50_000))))
    packed[len(packed) // 3] ^= 0x10
    assert "damaged" in refusal(packed)


def test_damage_outranks_the_stray_token_it_makes(refusal: Refusal) -> None:
    stored = gzip.compress(TEXT + b"c\n" * 2 * CHUNK_BYTES, 0)
    assert "gzip archive is damaged" in refusal(stored.replace(b"1 -2", b"1 ?2"))


@every_kind
def test_stray_token_in_a_sound_archive_keeps_its_line(refusal: Refusal, kind: str) -> None:
    assert refusal(PACK[kind](TEXT + b"?\n\n")).startswith("line 4: stray token")


def test_reads_lzma_with_unusual_settings(read: Read) -> None:
    filters = [{"id": lzma.FILTER_LZMA1, "lc": 0, "lp": 1, "dict_size": 4096}]
    packed = lzma.compress(TEXT, lzma.FORMAT_ALONE, filters=filters)
    assert read(packed).literals.tolist() == LITERALS


def test_skips_skippable_zstd_frames(read: Read) -> None:
    skippable = b"\x50\x2a\x4d\x18\x02\0\0\0xy"
    assert read(skippable + PACK["zstd"](TEXT) + skippable).literals.tolist() == LITERALS


def test_unpacks_a_few_layers(read: Read, refusal: Refusal) -> None:
    packed = PACK["gzip"](PACK["zstd"](PACK["xz"](TEXT)))
    assert read(packed).literals.tolist() == LITERALS
    assert "more than 3 times" in refusal(PACK["gzip"](packed))


def test_zstd_bomb_is_not_unpacked_at_once() -> None:
    packer = zstandard.ZstdCompressor().compressobj()
    packed = b"".join(packer.compress(bytes(1 << 20)) for _ in range(128)) + packer.flush()
    tracemalloc.start()
    try:
        assert sum(map(len, unpack("zstd", iter([packed])))) == 128 << 20
        assert tracemalloc.get_traced_memory()[1] < 40 << 20
    finally:
        tracemalloc.stop()
