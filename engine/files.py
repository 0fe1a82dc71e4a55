"""Writing files that people keep."""

import csv
import io
import os
import re
import secrets
from collections.abc import Iterable, Sequence
from pathlib import Path

FORMULA_START = re.compile(r"'*[=+\-@]")


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that an interruption leaves the earlier one whole."""
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Write CSV in which text that looks like a formula stays text in a spreadsheet.

    Such text gets a leading apostrophe, which the study reader takes off again.
    """

    def cell(value: object) -> object:
        if isinstance(value, str):
            return f"'{value}" if FORMULA_START.match(value) else value
        return "" if value != value else value  # NaN is an empty cell.

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in (header, *rows))
    return text.getvalue()
