"""Writing files so that a crash or a full disk leaves the old one or the new one, never a part."""

import csv
import io
import json
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path


def flush_to_disk(path: Path) -> None:
    """Wait until a file's content would survive a power cut."""
    with open(path, "rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def draft_of(path: Path, flushed: bool = True) -> Iterator[Path]:
    """Yield a temporary file to fill, which replaces `path` once the block has ended without an error.

    Unless it is `flushed`, the file survives a killed process but not yet a power cut.
    """
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    try:
        yield draft
        if flushed:
            flush_to_disk(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes | str) -> Path:
    """Write a file so that a crash leaves the old content or the new, and never a part."""
    with draft_of(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def csv_cell(value: object) -> object:
    """Return a value for a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def write_csv(path: Path, rows: Sequence[Mapping[str, object]], columns: Sequence[str] = ()) -> Path:
    """Write the rows, with `columns` first. No text in them can run as a formula."""
    names = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(csv_cell, names))
    writer.writerows([csv_cell(row.get(name)) for name in names] for row in rows)
    return write_whole(path, text.getvalue())


def write_json(path: Path, data: object) -> Path:
    return write_whole(path, json.dumps(data, indent=2, allow_nan=False) + "\n")


def folder_name(text: str) -> str:
    """Turn a title into a folder name that stays inside its parent folder on any system."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    words = re.findall(r"[a-z0-9]+(?:\.[0-9]+)?", plain)  # a decimal number keeps its point
    return "-".join(words)[:80].strip("-.") or "case"
