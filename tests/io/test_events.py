"""Events in files."""

import numpy as np
import pytest
from support.networks import antimony
from support.sbml import MATH, document
from support.tools import sbml_errors

import morinet as mn

EVERY_OPTION = """
    x' = 1; x = 0; n = 0
    first: at (x / 3) after xor(x > 1, time > 3), priority = x, persistent = false, fromTrigger = false: n = n + 1
    first is "The first"
    at n >= 0, t0 = false: x = 0.1234567890123456789, n = 2
"""
TIME = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'
LATE = MATH.format(f"<apply><gt/>{TIME}<cn>1</cn></apply>")


def event(attributes="", trigger=LATE, target="k", inside=""):
    assignment = f'<eventAssignment variable="{target}">{MATH.format("<cn>0</cn>")}</eventAssignment>'
    return f"""<event {attributes} useValuesFromTriggerTime="true">{inside}
    <trigger initialValue="true" persistent="true">{trigger}</trigger>
    <listOfEventAssignments>{assignment}</listOfEventAssignments></event>"""


def load(folder, *events, **options):
    text = document().replace("</model>", f"<listOfEvents>{''.join(events)}</listOfEvents></model>")
    (folder / "model.xml").write_text(text, "utf-8")
    return mn.load(folder / "model.xml", **options)


def saved(network, path):
    mn.save(network, path)
    return mn.load(path)


@pytest.mark.parametrize("suffix", ["xml", "ant"])
def test_every_part_of_an_event_is_saved(suffix, tmp_path):
    net = antimony(EVERY_OPTION)
    again = saved(net, tmp_path / f"saved.{suffix}")
    assert [vars(each) for each in again.events.values()] == [vars(each) for each in net.events.values()]
    first, second = again.events.values()
    assert (first.name, first.persistent, first.trigger_time_values, first.initial_value) == (
        "The first",
        False,
        False,
        True,
    )
    assert (second.delay, second.priority, second.initial_value) == (None, None, False)
    if suffix == "xml":
        assert sbml_errors((tmp_path / "saved.xml").read_text("utf-8")) == []


def test_events_without_ids_get_free_ones(tmp_path):
    events = event(), event('id="event"'), event()
    assert list(load(tmp_path, *events).events) == ["event_2", "event", "event_3"]
    dropped = load(tmp_path, *events, drop_events=True)
    assert dropped.notes == ("The model's 3 events were left out. They are: event_2, event, event_3.",)
    assert (dict(dropped.events), dropped.parameters["k"]) == ({}, 2)


@pytest.mark.parametrize("attributes", ["", 'id="stop"'])
def test_the_notes_of_an_event_are_kept(attributes, tmp_path):
    notes = '<notes><p xmlns="http://www.w3.org/1999/xhtml">The inhibitor is added</p></notes>'
    net = saved(load(tmp_path, event(attributes, inside=notes)), tmp_path / "saved.xml")
    _, _, events = (tmp_path / "saved.xml").read_text("utf-8").partition("<listOfEvents>")
    assert "The inhibitor is added" in events
    assert mn.simulate(net, [0, 5])["A"][-1] == pytest.approx(3 * np.exp(-2))


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (event(target="missing"), "Undefined symbol in event"),
        (event(trigger=MATH.format("<ci>missing</ci>")), "Undefined symbol in event"),
        (
            event(trigger=LATE.replace(TIME, f"<apply>{TIME.replace('time', 'delay')}<ci>A</ci><cn>1</cn></apply>")),
            "delay",
        ),
    ],
)
def test_a_faulty_event_is_refused_unless_it_is_dropped(faulty, message, tmp_path):
    with pytest.raises(mn.ModelError, match=message):
        load(tmp_path, faulty)
    assert load(tmp_path, faulty, drop_events=True).species == ["A"]


@pytest.mark.parametrize("suffix", ["xml", "ant"])
def test_an_event_that_sets_nothing_and_never_fires_is_saved(suffix, tmp_path):
    empty = f"""<event id="at" useValuesFromTriggerTime="true">
    <trigger initialValue="true" persistent="true">{MATH.format("<false/>")}</trigger></event>"""
    [kept] = saved(load(tmp_path, empty), tmp_path / f"saved.{suffix}").events.values()
    assert (kept.label, bool(kept.trigger), kept.assignments) == ("at", False, {})


def test_an_event_that_another_tool_adds_may_resize_the_compartment_of_a_saved_network(tmp_path):
    mn.save(mn.load("toggle"), tmp_path / "toggle.xml")
    doubling = event(target="default_compartment").replace("<cn>0</cn>", "<cn>2</cn>")
    text = (tmp_path / "toggle.xml").read_text("utf-8")
    (tmp_path / "toggle.xml").write_text(
        text.replace("</model>", f"<listOfEvents>{doubling}</listOfEvents></model>"), "utf-8"
    )
    net = mn.load(tmp_path / "toggle.xml")
    _, before, after = mn.simulate(net, [0, 1, 1 + 1e-9])["A"]
    assert after == pytest.approx(before / 2)
    assert net.genes["A"].regulators == ("B",)


def test_an_event_that_replaces_another_in_antimony_gets_a_warning():
    with pytest.warns(mn.ModelWarning, match="the event E on line 3 replaces an earlier one"):
        antimony("x' = 1; x = 0\nE: at time > 1: x = 4\nE: at time > 2: x = 1")
