import pytest

from support import SMALL, write_folder
from support.improve import BARE


def test_it_ranks_and_applies(windrelay, tmp_path):
    farm, changed = write_folder(tmp_path / "farm", BARE), tmp_path / "changed.xlsx"
    own = ("--add", "tie", "A4", "B4", "km=0.7", "cost=9000", "--price", 60)
    status, found, _ = windrelay("improve", farm, *own, "--apply", 1, "-o", changed, "--json")
    best = found["options"][0]
    assert (status, best["kind"]) == (0, "tie") and "(0.7 km)" in best["title"]
    assert (best["saved_mwh"], best["ens_mwh"], best["money"]) == pytest.approx((150, 250, 9000))
    solution = windrelay("front", changed, "--json")[1]["solutions"][best["solution"] - 1]
    assert solution["ens_mwh"] == pytest.approx(250)
    assert solution["objective_s"] <= found["objective_s"] + 1e-9
    status, text, _ = windrelay("improve", farm, *own, "--budget", 14_000, "--cost", "relay=1e5")
    assert status == 0 and "Proven best" in text and "New relay on SA3" in text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--apply 1", "together"),
        ("--apply 99 -o new.zip", "run from 1 to"),
        ("--solution 0", "run from 1 to"),
        ("--add tie A2 Z", "no bus on a string 'Z'"),
        ("--add tie A2 A2", "two different buses"),
        ("--add tie A1 B1 km=0", "above 0 km"),
        ("--add relay SA2", "no section of a string without a relay"),
        ("--add cable", "There is no change 'cable'"),
        ("--cost tie=1", "tie_per_km"),
        ("--cost relay=nan", "0 or more"),
        ("--budget -1", "0 or more"),
        ("--set curves=custom", "custom curves"),
    ],
)
def test_bad_input_is_named(windrelay, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    status, _, errors = windrelay("improve", write_folder(tmp_path / "farm", SMALL), *words.split())
    assert status == 2 and message in errors and not (tmp_path / "new.zip").exists()
