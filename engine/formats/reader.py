"""Load a study from its files, and change its options or one of its tables."""

from collections.abc import Collection, Mapping
from importlib.resources import files
from pathlib import Path, PurePosixPath
from typing import Any

from windrelay.engine.errors import InputIssue, StudyError, did_you_mean
from windrelay.engine.files import read_bytes
from windrelay.engine.formats.archives import unpack
from windrelay.engine.formats.cells import fold
from windrelay.engine.formats.options import HEADINGS, override, read_options
from windrelay.engine.formats.pandapower_json import read_pandapower
from windrelay.engine.formats.sheets import Sheet, decode, sharing_marks, split_csv
from windrelay.engine.formats.tables import read_table
from windrelay.engine.formats.wind_tables import read_wind
from windrelay.engine.formats.workbooks import read_workbook
from windrelay.engine.study import limits
from windrelay.engine.study.checks import checked
from windrelay.engine.study.columns import columns_of
from windrelay.engine.study.keys import FORMAT_2_DEFAULTS
from windrelay.engine.study.log import Log
from windrelay.engine.study.model import Study
from windrelay.engine.study.plausibility import check_units, is_unit_warning
from windrelay.engine.study.schema import TABLE_NAMES, TABLES

SAMPLE_TITLES = {
    "aracati-full": "as a plant would study it, with every protection rule",
    "aracati": "the same farm, under the thesis's model only",
    "aracati-thesis": "the thesis's own data, to check its results",
}
SAMPLES = tuple(SAMPLE_TITLES)
TEXT_SUFFIXES = (".csv", ".tsv")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
HELP_SHEET = "help"
Source = Sheet | bytes
"""A table as cells, or as the bytes of a CSV file."""


def load_study(source: str | Path, options: Mapping[str, object] | None = None) -> Study:
    """Read and check a study.

    ``source`` is a folder of CSV files, a zip of one, a workbook, a pandapower JSON file, or the
    name of a sample. ``options`` overrides keys of the ``study`` table, as text or as values.
    Raises ``StudyError`` with every issue found.
    """
    path = _locate(source)
    return read_files(files_at(path), path.resolve().name if path.is_dir() else path.stem, options)


def with_options(study: Study, options: Mapping[str, object]) -> Study:
    """Return the study with some keys changed, checked again. Raises ``StudyError``."""
    log = Log(warnings=list(study.warnings))
    return checked(study.replace(options=override(study.options, options, study.groups, log)), log)


def with_format_2(study: Study) -> Study:
    """Return the study in format 2. Keys that stood at format 1's default take format 2's."""
    keys = study.options
    follow = [key for key in FORMAT_2_DEFAULTS if getattr(keys, key) == keys.default_of(key)]
    changed = study.replace(options=keys.changed({"format": 2}, unset=follow))
    return checked(changed, Log(warnings=list(study.warnings)))


def with_locks(study: Study, names: Collection[str]) -> Study:
    """Return the study with just these relays locked, checked again. Raises ``StudyError``."""
    relays = tuple(row.model_copy(update={"locked": row.relay in names}) for row in study.relays)
    return with_sources(study.replace(relays=relays), {})


def with_table(study: Study, table: str, file: str, data: bytes) -> Study:
    """Return the study with one table read from a CSV file or a workbook, whatever its name."""
    source: Source = data
    if file.lower().endswith(WORKBOOK_SUFFIXES):
        sheets = read_workbook(file, data, lambda title: True)
        source = next(
            (s for title, s in sheets.items() if fold(title) == table), next(iter(sheets.values()))
        )
    changed = with_sources(study, {table: source})
    if not getattr(changed, table):
        raise StudyError([InputIssue(f"it has no rows of {table}.", file)])
    return changed


def with_sources(study: Study, sources: Mapping[str, Source]) -> Study:
    """Return the study with some tables read afresh, checked again. Raises ``StudyError``."""
    # A warning names either its table or the file that the table came from.
    kept = [w for w in study.warnings if fold(PurePosixPath(w.table or "").stem) not in sources]
    log = Log(warnings=kept)
    return _read(study, sources, {}, log, {})


def _locate(source: str | Path) -> Path:
    try:
        path = Path(source).expanduser()
        if str(source) and path.exists():
            return path
    except (OSError, RuntimeError):
        pass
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
        return {path.name: read_bytes(path)}
    try:
        found = sorted(
            p for p in path.iterdir() if p.suffix.lower() in TEXT_SUFFIXES and p.is_file()
        )
    except OSError as error:
        raise StudyError(f"Cannot read {path}: {error.strerror}.") from None
    return {
        file.name: read_bytes(file) if fold(file.stem) in TABLE_NAMES else b"" for file in found
    }


def read_files(
    contents: Mapping[str, bytes], name: str, options: Mapping[str, object] | None = None
) -> Study:
    """Read and check a study from the content of its files, by file name."""
    if sum(map(len, contents.values())) > limits.UNPACKED_BYTES:
        raise StudyError(f"The files come to more than {limits.UNPACKED_BYTES:,} bytes, the limit.")
    log, sources, csv_names = Log(), dict[str, Source](), dict[str, str]()
    study = Study().replace(
        options=Study().options.model_copy(update={"name": name[:200] or "study"})
    )
    for file, data in _unzipped(contents).items():
        path = PurePosixPath(file.replace("\\", "/"))
        suffix = path.suffix.lower()
        if path.name.startswith((".", "~")):
            continue
        if suffix == ".json":
            study = read_pandapower(file, decode(file, data), study.options.name, log)
            continue
        found: Mapping[str, Source] = {path.stem: data}
        if suffix in WORKBOOK_SUFFIXES:
            found = read_workbook(file, data, lambda title: fold(title) in TABLE_NAMES)
        elif suffix not in TEXT_SUFFIXES:
            message = "this kind of file is not read. Give .csv, .xlsx, .zip or pandapower's .json."
            (log.warnings if len(contents) > 1 or file not in contents else log.errors).append(
                InputIssue(message, file)
            )
            continue
        for title, source in found.items():
            if (table := fold(title)) in sources:
                log.errors.append(InputIssue(f"{file} gives this table again. Keep one.", table))
            elif table in TABLE_NAMES:
                sources[table] = source
                if isinstance(source, bytes):
                    csv_names[table] = path.name
            elif table != HELP_SHEET:
                hint = did_you_mean(table, TABLE_NAMES)
                log.warnings.append(
                    InputIssue(f"no table has this name, so it is ignored.{hint}", title)
                )
    if not sources and not study.relays:
        listed = InputIssue(f"No table was found. Name files or sheets: {', '.join(TABLE_NAMES)}.")
        raise StudyError([*log.errors, *log.warnings, listed])
    return _read(study, sources, options or {}, log, csv_names)


def _unzipped(contents: Mapping[str, bytes]) -> dict[str, bytes]:
    zips = [file for file in contents if file.lower().endswith(".zip")]
    if len(zips) > 1:
        raise StudyError("Give one zip at a time.")
    loose = {file: data for file, data in contents.items() if file not in zips}
    return loose | (unpack(zips[0], contents[zips[0]], "a zip") if zips else {})


def _headings(table: str) -> Collection[str]:
    return HEADINGS if table == "study" else columns_of(TABLES[table])


def _read(
    study: Study,
    sources: Mapping[str, Source],
    options: Mapping[str, object],
    log: Log,
    csv_names: Mapping[str, str],
) -> Study:
    """Lay tables and overrides over a study, and warn of any named CSV file without rows."""
    sheets: dict[str, Sheet] = {}
    for table, source in sources.items():
        if table != "capacity_factors":
            with log.catching(table):
                sheets[table] = (
                    source
                    if isinstance(source, Sheet)
                    else split_csv(table, decode(table, source), _headings(table))
                )
    sheets = sharing_marks(sheets)
    tables: dict[str, Any] = {}
    switches: set[str] = set()
    for table, model in TABLES.items():
        tables[table] = getattr(study, table)
        if table in sheets:
            tables[table] = read_table(table, model, sheets[table], log, switches)
        if table in ("relays", "transformers", "sections"):
            switches |= {getattr(row, table.removesuffix("s")) for row in tables[table]}
    study = study.replace(**tables)
    keys = study.options
    if "study" in sheets:
        keys = read_options(sheets["study"], keys.name, study.groups, log)
    study = study.replace(options=override(keys, options, study.groups, log))
    if "capacity_factors" in sources:
        rated_mw = study.options.wind_rated_mw or sum(
            turbine.rated_mw for turbine in study.turbines
        )
        with log.catching("capacity_factors"):
            wind = read_wind(sources["capacity_factors"], study.options.wind_plant, rated_mw, log)
            study = study.replace(capacity_factors=wind)
        if "capacity_factor" in study.options.assumed and study.capacity_factors:
            real = tuple(key for key in study.options.assumed if key != "capacity_factor")
            study = study.replace(
                options=study.options.model_copy(update={"capacity_factor": None, "assumed": real})
            )
    filled = {table: sum(map(any, sheet.rows)) > 1 for table, sheet in sheets.items()}
    filled["capacity_factors"] = bool(study.capacity_factors)
    for table, file in csv_names.items():
        if not filled.get(table):
            log.warnings.append(InputIssue("this file has no rows.", file))
    log.warnings = [issue for issue in log.warnings if not is_unit_warning(issue)]
    check_units(study, log)
    return checked(study, log)
