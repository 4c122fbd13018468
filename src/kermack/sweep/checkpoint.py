"""Finished chunks on disk, so that an interrupted sweep can go on."""

import json
import os
import time
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from kermack.errors import InputError, warn
from kermack.files import replacing
from kermack.sweep.job import Rows

FORMAT = 1
INDEX, CHUNKS = "sweep.json", "chunk-*.npz"
BRIEF_SECONDS = 1.0
"""A sweep that ends sooner leaves nothing in a temporary checkpoint."""


class Checkpoint:
    """A folder with one file per chunk, and an index that says which sweep they belong to.

    `identity` holds a digest of each thing that the results depend on. A `temporary` checkpoint
    was not asked for, so it waits until the sweep has proved long, and cannot make it fail.
    """

    def __init__(
        self, folder: str | os.PathLike[str], identity: dict[str, str], *, temporary: bool = False
    ) -> None:
        self.folder = Path(folder).expanduser()
        self._index = {"format": FORMAT, **identity}
        self._temporary, self._prepared, self._broken = temporary, False, False
        self._held: dict[int, Rows] = {}
        self._due = time.monotonic() + BRIEF_SECONDS * temporary
        self._check()
        if not temporary:
            self._prepare()

    def _check(self) -> None:
        remedy = "Repeat that sweep to finish it, or delete the folder, or name another checkpoint."
        if not self.files():
            return
        try:
            found = dict(json.loads((self.folder / INDEX).read_text("utf-8")))
        except (OSError, ValueError, TypeError):
            raise InputError(
                f"{self.folder} holds chunks of an unknown sweep: its {INDEX} cannot be read. "
                "Delete the folder, or name another checkpoint."
            ) from None
        for part, digest in self._index.items():
            if found.get(part) != digest:
                raise InputError(
                    f"{self.folder} holds chunks of a sweep with another {part}, which cannot be "
                    f"mixed with this one. {remedy}"
                )

    def _prepare(self) -> None:
        if self._prepared:
            return
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot keep chunks in {self.folder}: {error.strerror}. Name a writable folder."
            ) from None
        with replacing(self.folder / INDEX) as scratch:
            scratch.write_text(json.dumps(self._index, indent=1) + "\n", "utf-8")
        self._prepared = True

    def files(self) -> list[Path]:
        """Those of the chunks that are saved."""
        return sorted(self.folder.glob(CHUNKS)) if os.path.isdir(self.folder) else []

    def saved(self) -> Iterator[tuple[int, Rows]]:
        """The chunks by number. One that is damaged is left out, and so is solved again."""
        for file in self.files():
            with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
                with file.open("rb") as stream, np.load(stream, allow_pickle=False) as content:
                    columns = dict(content)
                words = json.loads(columns.pop("words").tobytes())
                if words["sweep"] == self._index:
                    failures = {int(row): reason for row, reason in words["failures"].items()}
                    remarks = [tuple(remark) for remark in words["remarks"]]
                    yield words["number"], Rows(words["count"], columns, failures, remarks)

    def add(self, number: int, rows: Rows) -> None:
        """Save a chunk."""
        if not self._broken:
            self._held[number] = rows
        if self._broken or time.monotonic() < self._due:
            return
        try:
            self._prepare()
            while self._held:
                self._write(*self._held.popitem())
        except InputError as error:
            if not self._temporary:
                raise
            self._broken = True
            warn(f"The sweep goes on, but could not be resumed if interrupted. {error}")

    def _write(self, number: int, rows: Rows) -> None:
        words = {"sweep": self._index, "number": number, "count": rows.count}
        words |= {"failures": rows.failures, "remarks": rows.remarks}
        text = np.frombuffer(json.dumps(words).encode(), np.uint8)
        with replacing(self.folder / CHUNKS.replace("*", f"{number:06}")) as scratch:
            np.savez(scratch, words=text, **rows.columns)  # type: ignore[arg-type]

    def remove(self) -> None:
        """Delete its own files, and the folder if that leaves it empty."""
        with suppress(OSError):
            for file in [*self.files(), *self.folder.glob(".*.part.npz"), self.folder / INDEX]:
                file.unlink()
            self.folder.rmdir()
