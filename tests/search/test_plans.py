"""What a plan and the progress bar show."""

import io
import sys

from sds_sage import plan_search
from sds_sage.search.running.progress import Reporter


def test_a_plan_with_no_possible_structure_has_no_price_and_gives_the_reason():
    # For even v, the n of a difference set must be a square.
    plan = plan_search("22;7")
    assert plan.seconds is None
    assert repr(plan) == f"all {len(plan)} structures are impossible"
    assert any("quotient of order 2" in entry.reason for entry in plan)
    assert all(repr(entry).endswith(f": {entry.reason}") for entry in plan)


def test_a_notebook_shows_the_rows_that_a_terminal_does():
    plan = plan_search("13;6,6,6,3", subgroup_order=3)
    headline, *rows = repr(plan).splitlines()
    page = plan._repr_html_()
    assert headline in page
    assert page.count("<tr") == len(rows)


def test_the_bar_is_drawn_on_a_terminal_and_leaves_its_line_to_a_note(monkeypatch):
    screen = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
    monkeypatch.setattr(sys, "stderr", screen)
    reporter = Reporter(talkative=True)
    reporter.show(0.25, 600)
    reporter._bar.refresh()
    reporter.note("a note")
    reporter.close()
    assert "25% chance so far" in screen.getvalue()
    assert "about 10 min to go" in screen.getvalue()
    assert "\rsds: a note\n" in screen.getvalue()
