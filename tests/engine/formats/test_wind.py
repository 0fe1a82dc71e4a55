import pandas as pd
import pytest

from support import SMALL, study_of
from windrelay.engine import StudyError
from windrelay.engine.formats.reader import with_table
from windrelay.engine.formats.writer import workbook_bytes
from windrelay.engine.study.wind import month_of

MEANS = [round(0.04 * month + 0.1, 2) for month in range(1, 13)]
ENGLISH = pd.date_range("2021", periods=12, freq="MS").month_name().tolist()
PORTUGUESE = ["jan", "fev", "Março", "abr", "mai", "jun", "jul", "ago", "set", "out", "nov", "DEZ"]
HOURS = pd.date_range("2021-01-01", "2021-12-31 23:00", freq="h")
FACTORS = [round(MEANS[t.month - 1] + (0.1 if t.hour % 2 else -0.1), 2) for t in HOURS]


def lines(header, rows):
    return "\n".join([header, *rows]) + "\n"


def by_month(header, row):
    return lines(header, (row(month, mean) for month, mean in enumerate(MEANS, 1)))


def by_hour(header, row):
    return lines(header, map(row, HOURS, FACTORS))


def ons(t, factor):
    return f"NE;Conj. São João;{t};{factor}\nNE;Outra;{t};0E-8"


LAYOUTS = {
    "twelve months": by_month("month,capacity_factor", lambda m, x: f"{m},{x}"),
    "English names": by_month(
        "Month,Capacity factor (%)", lambda m, x: f"{ENGLISH[m - 1]},{x * 100:.1f}"
    ),
    "Portuguese names": by_month(
        "Mês;capacity_factor", lambda m, x: f"{PORTUGUESE[m - 1]};{x * 100:.1f}".replace(".", ",")
    ),
    "percent signs": by_month("month,capacity_factor", lambda m, x: f"2021-{m:02d},{x:.1%}"),
    "day first": by_month("month,capacity_factor", lambda m, x: f"01/{m:02d}/2021,{x}"),
    "month first": by_month("month,capacity_factor", lambda m, x: f"{m}/1/2021,{x}"),
    "a year column": by_month("year,month,capacity_factor", lambda m, x: f"2021,{m},{x}"),
    "monthly dates": by_month("date,capacity_factor", lambda m, x: f"2021-{m:02d}-01,{x}"),
    "months across": lines(
        "Wind\nAno," + ",".join(PORTUGUESE) + ",Média",
        ["2021," + ",".join(map(str, [*MEANS, 0.36]))],
    ),
    "hourly": by_hour("timestamp,capacity_factor", lambda t, x: f"{t:%Y-%m-%dT%H:%M:%SZ},{x}"),
    "kW, Brazilian": by_hour(
        "Data;Time;Power (kW)",
        lambda t, x: f"{t:%d/%m/%Y;%H:%M};{x * 4000:_.1f}".replace(".", ",").replace("_", "."),
    ),
    "kW, French": by_hour(
        "time;power_kw",
        lambda t, x: f"{t};{x * 4000:_.1f}".replace(".", ",").replace("_", "\u00a0"),
    ),
    "day and month name": by_hour("time,cf", lambda t, x: f"{t:%d-%b-%y %H:%M},{x}"),
    "month name and day": by_hour("time;cf", lambda t, x: f"{t:%B %d, %Y %H:%M};{x}"),
    "MW, American": by_hour("time,power_mw", lambda t, x: f"{t:%m/%d/%Y %I:%M %p},{x * 4:.2f}"),
    "ONS": by_hour("id_subsistema;nom_usina_conjunto;din_instante;val_fatorcapacidade", ons),
    "renewables.ninja": by_hour(
        "# Renewables.ninja Wind (Point API) - 1, 2\n# Units: time in UTC, electricity in kW\n"
        '# {"params": {"capacity": "2000", "height": "80"}}\ntime,local_time,electricity',
        lambda t, x: (
            f"{t:%Y-%m-%d %H:%M},{t - pd.Timedelta(hours=3):%Y-%m-%d %H:%M},{x * 2000:.3f}"
        ),
    ),
}


def loaded(text, **options):
    return study_of(
        {**SMALL, "capacity_factors": text}, **{"wind_plant": "conj. sao joao", **options}
    )


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_monthly_means(layout):
    study = loaded(LAYOUTS[layout])
    assert [(month_of(r), r.capacity_factor) for r in study.capacity_factors] == list(
        enumerate(MEANS, 1)
    )
    assert not study.warnings


def test_wind_from_a_workbook():
    source = loaded(LAYOUTS["hourly"])
    study = with_table(study_of(SMALL), "capacity_factors", "wind.xlsx", workbook_bytes(source))
    assert study.capacity_factors == source.capacity_factors


def test_gaps_and_bad_values_are_left_out_and_reported():
    rows = LAYOUTS["ONS"].splitlines()
    for index, value in ((1, ""), (3, "1.7"), (5, "-0.3"), (7, "")):
        rows[index] = rows[index].rpartition(";")[0] + ";" + value
    del rows[201:297]
    study = loaded("\n".join([*rows, "NE;Conj. São João;2022-01-01 00:00:00;0.9"]))
    assert [row.capacity_factor for row in study.capacity_factors] == MEANS
    said = " ".join(map(str, study.warnings))
    assert (
        "2 blank or unreadable values and 2 outside" in said
        and "48.0 hours" in said
        and "2022-01" in said
    )


def test_the_exponent_zero_of_ons_is_a_reading():
    assert {
        row.capacity_factor for row in loaded(LAYOUTS["ONS"], wind_plant="Outra").capacity_factors
    } == {0}


@pytest.mark.parametrize(
    "text, options, hint",
    [
        (LAYOUTS["ONS"], {"wind_plant": None}, "wind_plant to one of: Conj. São João, Outra"),
        (LAYOUTS["ONS"], {"wind_plant": "Outro"}, "Did you mean 'Outra'"),
        (LAYOUTS["MW, American"], {"wind_rated_mw": 0.1}, "outside 0 to 100%"),
        (
            LAYOUTS["hourly"].replace("2021-01-01T02", "2021-13-01T02"),
            {},
            "row 4, time.*not a date",
        ),
        (LAYOUTS["hourly"].replace("Z,0.", "Z,0,"), {}, "not valid CSV"),
        (LAYOUTS["hourly"].partition("2021-03-01")[0], {}, "months 3, 4"),
        (LAYOUTS["hourly"].partition("2021-01-05")[0], {}, "no month has 50%"),
        (LAYOUTS["twelve months"].replace("0.14", "14"), {}, "row 2.*mixes percentages"),
        (LAYOUTS["twelve months"].replace("0.14", "1.4"), {}, "at most 1"),
        (LAYOUTS["twelve months"].replace("\n3,0.22", ""), {}, "months 3 have no value"),
    ],
    ids=range(10),
)
def test_bad_wind_names_its_cause(text, options, hint):
    with pytest.raises(StudyError, match=hint):
        loaded(text, **options)
