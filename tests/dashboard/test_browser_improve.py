from playwright.sync_api import expect

from support import write_folder
from support.browser import Visitor
from support.improve import BARE
from support.server import dashboard


def test_rank_apply_a_tie_and_find_its_energy_on_the_trade_off_page(tabs, tmp_path):
    """The farm loses 400 MWh, and a tie saves 150: the engine's tests do the sum by hand."""
    farm = write_folder(tmp_path / "farm", BARE)
    with dashboard(tmp_path, WINDRELAY_STUDY=str(farm)) as address, tabs.new_page() as page:
        visitor = Visitor(page, address, "improve")
        visitor.press("Rank the changes")
        visitor.sees("New tie from A4 to B4 (1 km, assumed)")
        visitor.sees("It saves about 150 MWh a year")
        visitor.sees("of the changed study loses 250 MWh a year")
        expect(visitor.sidebar).to_contain_text("Lost: 400 MWh")
        visitor.press("Apply this change")
        visitor.on("Trade-off")
        visitor.sees("Bare + New tie from A4 to B4")
        visitor.sees("250 MWh")
        expect(visitor.sidebar).to_contain_text("Lost: 250 MWh")
