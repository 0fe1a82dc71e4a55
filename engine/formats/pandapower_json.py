"""Import a pandapower network from its JSON file.

The file is read as plain JSON. The modules and classes that it names are never imported.
"""

import json
from collections import Counter
from typing import Any

from pydantic import ValidationError
from scipy.cluster.hierarchy import DisjointSet

from windrelay.engine.errors import InputIssue, StudyError
from windrelay.engine.formats.cells import clean, read_name
from windrelay.engine.study import limits
from windrelay.engine.study.log import Log
from windrelay.engine.study.model import Study
from windrelay.engine.study.quick_start import (
    ASSUMED_FAULT_CURRENT_PU,
    assumed_options,
    assumed_relay,
    line_current_a,
)
from windrelay.engine.study.schema import Relay

Elements = dict[int, dict[str, Any]]
_LEFT_OUT = (
    "load",
    "motor",
    "shunt",
    "storage",
    "ward",
    "xward",
    "trafo3w",
    "impedance",
    "dcline",
    "asymmetric_load",
    "asymmetric_sgen",
)
_NOTES = (
    "pandapower files hold no relays. One is assumed on each side of each transformer, at the head "
    "of each feeder and at each line breaker, with a common device's ranges.",
    "the wind and the study's keys are assumed; the column 'assumed' marks each such value.",
    "left out: cable capacitance, magnetising current, tap positions and vector groups.",
)


def read_pandapower(file: str, text: str, name: str, log: Log) -> Study:
    """Return the network as a study, and warn of all that was assumed or left out."""
    try:
        network = _Network(json.loads(text)["_object"])
        study = network.study(name)
    except ValidationError as error:
        issues = [f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()[:20]]
        raise StudyError([InputIssue(issue, file) for issue in issues]) from None
    except StudyError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        message = (
            f"this is not a network saved by pandapower's to_json, or it is damaged ({error!r})."
        )
        raise StudyError([InputIssue(message, file)]) from None
    log.warnings += [InputIssue(note, file) for note in (*_NOTES, *network.notes)]
    return study


class _Network:
    def __init__(self, content: dict[str, Any]) -> None:
        self._content = content
        self.notes: list[str] = []
        self._buses, self._switches = self._table("bus"), self._table("switch").values()
        merged = DisjointSet(self._buses)
        for switch in self._switches:
            if switch["et"] == "b" and switch["closed"]:
                merged.merge(switch["bus"], switch["element"])
        names = self._names(self._buses, "bus")
        self._bus = {index: names[merged[index]] for index in self._buses}

    def _table(self, name: str) -> Elements:
        if name not in self._content:
            return {}
        table = json.loads(self._content[name]["_object"])
        if len(table["data"]) > limits.TABLE_ROWS:
            raise StudyError([InputIssue(f"it has more than {limits.TABLE_ROWS:,} rows.", name)])
        rows = (dict(zip(table["columns"], row, strict=True)) for row in table["data"])
        return dict(zip(table["index"], rows, strict=True))

    def _in_service(self, name: str, *bus_columns: str) -> Elements:
        every = self._table(name)
        kept = {
            index: row
            for index, row in every.items()
            if (row["in_service"] or name == "line")
            and all(self._buses[row[column]]["in_service"] for column in bus_columns)
        }
        if len(kept) < len(every):
            self.notes.append(f"left out, as out of service: {len(every) - len(kept)} {name}.")
        return kept

    @staticmethod
    def _names(elements: Elements, kind: str) -> dict[int, str]:
        """Use the elements' own names where they are unique."""
        own = {i: read_name(clean(str(row.get("name") or ""))) for i, row in elements.items()}
        counts = Counter(own.values())
        return {i: name if name and counts[name] == 1 else f"{kind}{i}" for i, name in own.items()}

    def _is_open(self, kind: str, index: int) -> bool:
        return any(
            s["et"] == kind and s["element"] == index and not s["closed"] for s in self._switches
        )

    def study(self, name: str) -> Study:
        for kind in _LEFT_OUT:
            if count := len(self._table(kind)):
                self.notes.append(f"left out: {count} {kind}.")
        if count := sum(s["et"] == "b" and not s["closed"] for s in self._switches):
            self.notes.append(f"left out: {count} open bus-to-bus switches.")
        transformers, relays = self._transformers()
        grids = [self._grid(row) for row in self._in_service("ext_grid", "bus").values()]
        busbars = {row["bus"] for row in grids} | {row["lv_bus"] for row in transformers}
        sections, cables, line_relays = self._lines(busbars)
        return Study.model_validate(
            {
                "options": assumed_options(name),
                "grids": grids,
                "transformers": transformers,
                "cables": cables,
                "sections": sections,
                "turbines": [*self._turbines("sgen"), *self._turbines("gen")],
                "relays": relays + line_relays,
            }
        )

    def _grid(self, row: dict[str, Any]) -> dict[str, Any]:
        if not row.get("s_sc_max_mva"):
            raise StudyError(
                [InputIssue("the grid's fault level is needed.", "ext_grid", None, "s_sc_max_mva")]
            )
        known = row.get("rx_max") is not None
        return {
            "bus": self._bus[row["bus"]],
            "kv": self._buses[row["bus"]]["vn_kv"],
            "fault_mva": row["s_sc_max_mva"],
            "voltage_pu": row["vm_pu"],
            **({"r_over_x": row["rx_max"]} if known else {"assumed": ("r_over_x",)}),
        }

    def _transformers(self) -> tuple[list[dict[str, Any]], list[Relay]]:
        elements = self._in_service("trafo", "hv_bus", "lv_bus")
        rows, relays = [], []
        for index, name in self._names(elements, "trafo").items():
            row = elements[index]
            if self._is_open("t", index):
                self.notes.append(f"left out, as switched off: {name}.")
                continue
            mva, z, r = row["sn_mva"] * row["parallel"], row["vk_percent"], row["vkr_percent"]
            values = {
                "transformer": name,
                "rated_mva": mva,
                "impedance_pct": z,
                "r_over_x": r / (z * z - r * r) ** 0.5,
            }
            for side in ("hv", "lv"):
                bus, kv = self._bus[row[f"{side}_bus"]], row[f"vn_{side}_kv"]
                values |= {f"{side}_bus": bus, f"{side}_kv": kv}
                relays.append(
                    assumed_relay(f"{name} {side.upper()}", name, bus, line_current_a(mva, kv))
                )
            rows.append(values)
        return rows, relays

    def _lines(
        self, busbars: set[str]
    ) -> tuple[list[dict[str, Any]], list[dict[str, Any]], list[Relay]]:
        elements = self._in_service("line", "from_bus", "to_bus")
        breakers = {
            (s["element"], self._bus[s["bus"]])
            for s in self._switches
            if (s["et"], s["type"]) == ("l", "CB")
        }
        sections, relays, cables = [], [], dict[tuple[float, ...], str]()
        for index, name in self._names(elements, "line").items():
            row, ends = (
                elements[index],
                [self._bus[elements[index][c]] for c in ("from_bus", "to_bus")],
            )
            runs, rating_a = (
                row["parallel"],
                row["max_i_ka"] * 1e3 * row["parallel"] * row.get("df", 1),
            )
            kind = (row["r_ohm_per_km"] / runs, row["x_ohm_per_km"] / runs, rating_a)
            is_tie = not row["in_service"] or self._is_open("l", index)
            sections.append(
                {
                    **{
                        "section": name,
                        "from_bus": ends[0],
                        "to_bus": ends[1],
                        "normally_open": is_tie,
                    },
                    **{
                        "length_km": row["length_km"],
                        "cable": cables.setdefault(kind, f"cable{len(cables) + 1}"),
                    },
                }
            )
            guarded = [bus for bus in ends if bus in busbars or (index, bus) in breakers]
            if guarded and not is_tie:
                relays.append(assumed_relay(f"{name} relay", name, guarded[0], rating_a / 1.2))
        columns = ("r_ohm_per_km", "x_ohm_per_km", "rating_a")
        return (
            sections,
            [{"cable": n, **dict(zip(columns, k, strict=True))} for k, n in cables.items()],
            relays,
        )

    def _turbines(self, kind: str) -> list[dict[str, Any]]:
        elements = self._in_service(kind, "bus")
        return [
            {
                "turbine": name,
                "bus": self._bus[row["bus"]],
                "rated_mw": row.get("sn_mva") or row["p_mw"],
                "fault_current_pu": row.get("k") or ASSUMED_FAULT_CURRENT_PU,
                "assumed": ("rated_mw",) * (not row.get("sn_mva"))
                + ("fault_current_pu",) * (not row.get("k")),
            }
            for index, name in self._names(elements, kind).items()
            for row in [elements[index]]
        ]
