"""Load a study from its files, and change its options."""

from collections.abc import Collection, Mapping
from importlib.resources import files
from pathlib import Path, PurePath
from typing import Any

from windrelay.engine.errors import InputIssue, StudyError, did_you_mean
from windrelay.engine.study import limits
from windrelay.engine.study.cells import fold
from windrelay.engine.study.checks import check_study
from windrelay.engine.study.model import Study
from windrelay.engine.study.options import HEADINGS, override, read_options
from windrelay.engine.study.schema import TABLE_NAMES, TABLES, columns_of
from windrelay.engine.study.sheets import Sheet, read_csv
from windrelay.engine.study.tables import Log, read_table

SAMPLES = ("aracati", "aracati-thesis")


def load_study(source: str | Path, options: Mapping[str, object] | None = None) -> Study:
    """Read and check a study.

    ``source`` is a folder of CSV files, or the name of a sample. ``options`` overrides keys of the
    ``study`` table, as text or as values. Raises ``StudyError`` with every issue found.
    """
    path = _locate(source)
    return read_files(files_at(path), path.resolve().name, options)


def with_options(study: Study, options: Mapping[str, object]) -> Study:
    """Return the study with some keys changed, checked again. Raises ``StudyError``."""
    log = Log(warnings=list(study.warnings))
    return _checked(study.replace(options=override(study.options, options, study.groups, log)), log)


def _locate(source: str | Path) -> Path:
    path = Path(source).expanduser()
    if str(source) and path.exists():
        return path
    if str(source) in SAMPLES:
        return sample_path(str(source))
    raise StudyError(
        f"There is no study at {str(source)!r}.{did_you_mean(str(source), SAMPLES)} "
        f"Give its path, or a sample's name: {', '.join(SAMPLES)}."
    )


def sample_path(name: str) -> Path:
    """Return the folder of a sample study."""
    return Path(str(files("windrelay.data") / name))


def files_at(path: Path) -> dict[str, bytes]:
    """Return the content of a study's files by name."""
    if not path.is_dir():
        raise StudyError(f"{str(path)!r} is a file. Give the folder that holds the CSV files.")
    try:
        found = sorted(p for p in path.iterdir() if p.suffix.lower() == ".csv" and p.is_file())
        for file in found:
            if file.stat().st_size > limits.FILE_BYTES:
                raise StudyError(f"{file.name} is over the limit of {limits.FILE_BYTES:,} bytes.")
        return {file.name: file.read_bytes() for file in found}
    except OSError as error:
        raise StudyError(f"Cannot read {error.filename}: {error.strerror}.") from None


def read_files(
    contents: Mapping[str, bytes], name: str, options: Mapping[str, object] | None = None
) -> Study:
    """Read and check a study from the content of its files, by file name."""
    log = Log()
    sheets: dict[str, Sheet] = {}
    for file, data in contents.items():
        table = fold(PurePath(file).stem)
        if table not in TABLE_NAMES:
            if not file.startswith((".", "~")):
                hint = did_you_mean(table, TABLE_NAMES)
                log.warnings.append(InputIssue(f"no table has this name; ignored.{hint}", file))
        elif table in sheets:
            log.errors.append(InputIssue(f"{file} gives this table again. Keep one.", table))
        else:
            try:
                sheets[table] = read_csv(table, data, _headings(table))
            except StudyError as error:
                log.errors += error.issues
                log.refused[table] = []
    return read_sheets(sheets, name, options or {}, log)


def _headings(table: str) -> Collection[str]:
    return HEADINGS if table == "study" else columns_of(TABLES[table])


def read_sheets(
    sheets: Mapping[str, Sheet], name: str, options: Mapping[str, object], log: Log
) -> Study:
    """Read and check a study from its sheets, by table name."""
    tables: dict[str, Any] = {}
    switches: set[str] = set()
    for table, model in TABLES.items():
        tables[table] = read_table(table, model, sheets.get(table, Sheet([])), log, switches)
        if table in ("relays", "transformers", "sections"):
            switches |= {getattr(row, table.removesuffix("s")) for row in tables[table]}
    study = Study(**tables)
    stored = read_options(sheets.get("study", Sheet([])), name, study.groups, log)
    return _checked(study.replace(options=override(stored, options, study.groups, log)), log)


def _checked(study: Study, log: Log) -> Study:
    check_study(study, log)
    if log.errors:
        raise StudyError(log.errors)
    return study.replace(warnings=tuple(dict.fromkeys(log.warnings)))
