"""Study format 1: one frozen model per table row, and one for the study's keys.

These models are the only statement of the format. The reader and the docs are driven by them.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, partial
from typing import Annotated, Any, cast

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from windrelay.engine.curves import CURVE_CODES
from windrelay.engine.study.relay_models import relay_models

FORMAT = 1


class Kind(Enum):
    """How the text of a cell is read."""

    TEXT = auto()
    NAMES = auto()
    WHOLE = auto()
    NUMBER = auto()
    NUMBERS = auto()
    PERCENT = auto()
    FRACTION = auto()
    CT_RATIO = auto()
    YES_NO = auto()
    CURVE = auto()
    CURVES = auto()
    MONTH = auto()
    MODEL = auto()
    WIND = auto()


_FILLED_BY_MODELS = ("tms_min", "tms_max")
_LARGEST = 1e9
Name = Annotated[str, Field(min_length=1, max_length=200)]
Positive = Annotated[float, Field(ge=1e-9, le=_LARGEST)]
NotNegative = Annotated[float, Field(ge=0, le=_LARGEST)]
Fraction = Annotated[float, Field(ge=0, le=1)]


def _one_of(known: Callable[[], Collection[str]]) -> AfterValidator:
    def check(name: str) -> str:
        if name not in known():
            raise ValueError(f"{name!r} is not one of {' '.join(known())}")
        return name

    return AfterValidator(check)


CurveCode = Annotated[str, _one_of(lambda: CURVE_CODES)]
ModelName = Annotated[str, _one_of(relay_models)]


def _cell(kind: Kind, description: str, default: object = ...) -> Any:
    return Field(default, description=description, json_schema_extra={"kind": kind.name})


_text = partial(_cell, Kind.TEXT)
_number = partial(_cell, Kind.NUMBER)
_yes_no = partial(_cell, Kind.YES_NO)
_assumed = partial(_cell, Kind.NAMES, "The columns whose values are only assumed.", ())


class Row(BaseModel):
    """One row of a table."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Options(Row):
    """The keys of the ``study`` table."""

    format: Annotated[int, Field(ge=1)] = _cell(Kind.WHOLE, "Version of the study format.", FORMAT)
    name: Name = _text("The study's name; the folder's if left out.", "study")
    cti_s: Positive = _number("Least margin between a primary relay and its backup.", 0.2)
    t_max_s: Positive | None = _number("Longest desired trip time of a primary relay.", None)
    penalty: NotNegative = _number("Weight of each second over t_max_s.", 10.0)
    backup_weight: NotNegative = _number("Weight of the backups' times in the objective.", 0.0)
    curves: Annotated[tuple[CurveCode, ...], Field(min_length=1)] = _cell(
        Kind.CURVES, "Allowed curves.", ("NI", "VI", "EI")
    )
    fault_impedances_ohm: Annotated[tuple[NotNegative, ...], Field(min_length=1)] | None = _cell(
        Kind.NUMBERS,
        "Fault resistances studied; if left out, all in the faults table, else 0.",
        None,
    )
    fault_position: Fraction = _cell(
        Kind.FRACTION, "Where a relay's fault lies along its own section, 0 to 1.", 0.0
    )
    load_margin: Annotated[float, Field(ge=1, le=10)] = _number(
        "A relay holds a load if its pickup is at least this times the load.", 1.05
    )
    sensitivity_margin: Annotated[float, Field(gt=0, le=1)] = _cell(
        Kind.FRACTION,
        "A pickup is at most this times the least bolted fault current that it must see.",
        0.75,
    )
    scenario_groups: tuple[Name, ...] | None = _cell(
        Kind.NAMES, "Groups of outages studied; all if left out.", None
    )
    coordinate_in_scenarios: bool = _yes_no(
        "Also enforce margins and sensitivity in each outage's topology.", False
    )
    zone_end_faults: bool = _yes_no(
        "Also enforce pickup, sensitivity and margin at the weakest far-end fault of each zone.",
        False,
    )
    breaker_time_s: NotNegative = _number("Added to a relay's time in the damage checks.", 0.06)
    capacity_factor: Fraction | None = _cell(
        Kind.WIND, "Mean output over rated power; if left out, the mean of the months.", None
    )
    household_kwh_per_month: Positive = _number("What one household uses in a month.", 163.0)
    wind_plant: Name | None = _text(
        "Which plant to take from a wind series that holds several.", None
    )
    wind_rated_mw: Positive | None = _number(
        "The rating behind a wind series of power; the farm's if left out.", None
    )
    generate_outages: Annotated[int, Field(ge=0, le=3)] = _cell(
        Kind.WHOLE, "Without a scenarios table, generate outages of up to this many feeders.", 1
    )
    failures_per_km_year: NotNegative = _number(
        "For generated outages; the default is an example.", 0.05
    )
    repair_hours: NotNegative = _number("For generated outages; the default is an example.", 240.0)
    storm_factor: Annotated[float, Field(ge=1, le=1e6)] = _number(
        "How much more often generated outages coincide than by chance; the default is an example.",
        10.0,
    )
    assumed: tuple[str, ...] = _cell(Kind.NAMES, "The keys whose values are only assumed.", ())


class Relay(Row):
    """An overcurrent relay and the settings that it accepts."""

    relay: Name = _text("The relay's name.")
    branch: Name | None = _text("The section or transformer it is on; needed with a network.", None)
    bus: Name | None = _text("The end of that branch where it sits; needed with a network.", None)
    directional: bool = _yes_no("Faces the turbines, so never trips on normal export.", False)
    ct_ratio: Positive = _cell(Kind.CT_RATIO, "Primary amperes at MC = 1.")
    ct_secondary_a: Positive | None = _number(
        "The CT's secondary rating, if not in ct_ratio.", None
    )
    model: ModelName | None = _cell(
        Kind.MODEL, "A relay model, which fills in the empty columns.", None
    )
    mc_min: Positive | None = _number("Lowest pickup multiplier (MC).", None)
    mc_max: Positive | None = _number("Highest MC.", None)
    mc_step: Positive | None = _number("Step of MC.", None)
    mc_values: tuple[Positive, ...] | None = _cell(
        Kind.NUMBERS, "A list of MC taps, in place of mc_min, mc_max and mc_step.", None
    )
    tms_min: Positive = _number("Lowest time multiplier (TMS); a model can fill it in.")
    tms_max: Positive = _number("Highest TMS; a model can fill it in.")
    tms_step: Positive | None = _number("Step of TMS; continuous if left out.", None)
    min_time_s: NotNegative = _number("The relay never trips faster than this.", 0.0)
    saturation_multiple: Annotated[float, Field(gt=1, le=_LARGEST)] | None = _number(
        "The curve is flat beyond this multiple of the pickup.", None
    )
    curves: tuple[CurveCode, ...] | None = _cell(Kind.CURVES, "Narrows the study's curves.", None)
    may_exceed_t_max: bool = _yes_no("With no, t_max_s is a hard limit for this relay.", True)
    locked: bool = _yes_no("Keep the setting in service, and optimise the other relays.", False)
    assumed: tuple[str, ...] = _assumed()

    @model_validator(mode="before")
    @classmethod
    def _fill_from_model(cls, values: Any) -> Any:
        model = relay_models().get(str(values.get("model"))) if isinstance(values, dict) else None
        return {**model.defaults(bool(values.get("mc_values"))), **values} if model else values


class Fault(Row):
    """A fault as one primary relay sees it, with at most one of its backups."""

    fault: Name = _text("The fault's name. Repeat it on one row per backup.")
    impedance_ohm: NotNegative = _number("Fault resistance; 0 is a bolted fault.", 0.0)
    primary: Name = _text("The relay that should clear it.")
    primary_current_a: NotNegative = _number("Current through the primary.")
    backup: Name | None = _text("The relay that clears it if the primary fails.", None)
    backup_current_a: NotNegative | None = _number("Current through the backup.", None)
    weight: NotNegative | None = _number(
        "Weight of the primary's time in the objective; if left out, 1 if bolted, else 0.", None
    )

    @property
    def counted_weight(self) -> float:
        """The weight, with its default filled in."""
        return float(self.impedance_ohm == 0) if self.weight is None else self.weight


class Grid(Row):
    """A connection to the grid."""

    bus: Name = _text("The bus that the grid feeds.")
    kv: Positive = _number("Nominal line voltage.")
    fault_mva: Positive = _number("Three-phase fault level.")
    r_over_x: NotNegative = _number("Resistance over reactance.", 0.1)
    voltage_pu: Annotated[float, Field(ge=0.5, le=1.5)] = _number(
        "Source voltage in the load flow.", 1.0
    )
    assumed: tuple[str, ...] = _assumed()


class Transformer(Row):
    """A two-winding transformer."""

    transformer: Name = _text("The transformer's name.")
    hv_bus: Name = _text("High-voltage bus.")
    lv_bus: Name = _text("Low-voltage bus.")
    hv_kv: Positive = _number("Rated high voltage.")
    lv_kv: Positive = _number("Rated low voltage.")
    rated_mva: Positive = _number("Rated power.")
    impedance_pct: Annotated[float, Field(ge=1e-3, lt=100)] = _cell(
        Kind.PERCENT, "Short-circuit impedance on its own rating."
    )
    r_over_x: NotNegative = _number("Resistance over reactance.", 0.025)
    through_fault_k: Positive = _number("It withstands k / I² seconds, with I in per unit.", 1250.0)
    through_fault_from_pu: Positive = _number("That rule applies above this current.", 3.5)
    inrush_multiple: Positive = _number("Inrush current over rated current.", 12.0)
    inrush_s: Positive = _number("How long the inrush lasts.", 0.1)
    assumed: tuple[str, ...] = _assumed()

    def rated_a(self, bus: str | None) -> float:
        """Return the rated current of the winding at one of its buses."""
        return (
            self.rated_mva
            * 1e3
            / (math.sqrt(3) * (self.hv_kv if bus == self.hv_bus else self.lv_kv))
        )


class Cable(Row):
    """A type of cable."""

    cable: Name = _text("The cable type's name.")
    r_ohm_per_km: NotNegative = _number("Resistance.")
    x_ohm_per_km: NotNegative = _number("Reactance.")
    rating_a: Positive = _number("Continuous current rating.")
    withstand_ka_1s: Positive | None = _number("Current that it withstands for one second.", None)
    assumed: tuple[str, ...] = _assumed()


class Section(Row):
    """A run of cable between two buses."""

    section: Name = _text("The section's name.")
    from_bus: Name = _text("One end.")
    to_bus: Name = _text("The other end.")
    length_km: Positive = _number("Length.")
    cable: Name = _text("Its type, from the cables table.")
    normally_open: bool = _yes_no("A tie, closed only to transfer turbines.", False)
    assumed: tuple[str, ...] = _assumed()


class Turbine(Row):
    """A wind turbine."""

    turbine: Name = _text("The turbine's name.")
    bus: Name = _text("The bus that it feeds.")
    rated_mw: Positive = _number("Rated power.")
    fault_current_pu: NotNegative = _number(
        "Infeed to a fault at its terminals, over its rated current."
    )
    assumed: tuple[str, ...] = _assumed()


class Scenario(Row):
    """An outage, with the switching that answers it."""

    scenario: Name = _text("The outage's name.")
    group: Name = _text("Its group, such as single or double.")
    hours_per_year: Annotated[float, Field(ge=0, le=8784)] = _number("Expected hours in a year.")
    open: tuple[Name, ...] = _cell(Kind.NAMES, "Relays, sections or transformers opened.", ())
    close: tuple[Name, ...] = _cell(Kind.NAMES, "Ties closed.", ())
    generated: bool = _yes_no("Worked out by windrelay, rather than given by the plant.", False)


class CapacityFactor(Row):
    """The wind of one month."""

    month: Annotated[str, Field(pattern=r"^(\d{4}-(0[1-9]|1[0-2])|[1-9]|1[0-2])$")] = _cell(
        Kind.MONTH, "Year and month, as 2020-09, or 1 to 12."
    )
    capacity_factor: Fraction = _cell(Kind.WIND, "Mean output over rated power, 0 to 1.")


class StoredSetting(Row):
    """The setting that a relay has in service."""

    relay: Name = _text("The relay's name.")
    curve: CurveCode = _cell(Kind.CURVE, "Its curve.")
    tms: Positive = _number("Its time multiplier.")
    mc: Positive = _number("Its pickup multiplier.")
    beta: Positive | None = _number("β of a custom curve.", None)
    gamma: Positive | None = _number("γ of a custom curve.", None)


TABLES: dict[str, type[Row]] = {
    "relays": Relay,
    "faults": Fault,
    "grids": Grid,
    "transformers": Transformer,
    "cables": Cable,
    "sections": Section,
    "turbines": Turbine,
    "scenarios": Scenario,
    "capacity_factors": CapacityFactor,
    "settings": StoredSetting,
}
TABLE_NAMES = ("study", *TABLES)


@dataclass(frozen=True)
class Column:
    """What the format says about one column or key."""

    name: str
    kind: Kind
    description: str
    required: bool
    default: object


@cache
def columns_of(model: type[Row]) -> dict[str, Column]:
    """Describe a table's columns, in order."""
    return {
        name: Column(
            name,
            Kind[cast(dict[str, str], field.json_schema_extra)["kind"]],
            field.description or "",
            field.is_required() and name not in _FILLED_BY_MODELS,
            None if field.is_required() else field.default,
        )
        for name, field in model.model_fields.items()
    }
