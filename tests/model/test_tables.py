"""Names beside the ids in data frames, CSV and JSON."""

import csv
import inspect
import io
import json

import pytest
from support.networks import antimony

import morinet as mn
from morinet._display import frame, spreadsheet_safe
from morinet.cli.options import Format
from morinet.cli.output import emit
from morinet.model.tables import labelled, with_names


@pytest.fixture(scope="module")
def net():
    """Its ids `total`, `target` and `rate` are also headings of some tables."""
    return antimony(
        "-> A; 1/(1 + total^2); A -> ; rate*A; -> total; A; total -> ; total; -> target; 1; target -> ; target;"
        'A = 1; total = 1; target = 1; rate = 1; A is "=1+1"; total is "Sum"; target is "Oct4"; rate is "loss"'
    )


@pytest.fixture(scope="module")
def memory(net):
    return mn.Projector(net, ["A"]).project()


def test_every_table_takes_names_as_a_keyword():
    results = [getattr(mn, name) for name in mn.__all__ if hasattr(getattr(mn, name), "to_dataframe")]
    assert len(results) > 10
    for result in results:
        names = inspect.signature(result.to_dataframe).parameters["names"]
        assert (names.kind, names.default) == (inspect.Parameter.KEYWORD_ONLY, False)


def test_a_column_of_ids_is_followed_by_one_of_names(memory):
    table = memory.to_dataframe(names=True)
    assert list(table.columns)[:5] == ["source", "source_name", "target", "target_name", "rate"]
    assert table["source_name"].tolist() == ["'=1+1", "'=1+1·=1+1"]
    assert table.drop(columns=["source_name", "target_name"]).equals(memory.to_dataframe())
    assert memory.state.to_dataframe(names=True)["species_name"].tolist() == ["'=1+1", "Sum", "Oct4"]


def test_each_member_of_a_subnetwork_is_named(net):
    table = with_names(frame([("total,target",)], ["subnetwork"]), net, True)
    assert table["subnetwork_name"].tolist() == ["Sum, Oct4"]


def test_a_heading_holds_the_name_and_the_id(net, memory):
    run = mn.simulate(net, [0, 1])
    assert list(run.to_dataframe().columns) == ["time", "A", "total", "target"]
    assert list(run.to_dataframe(names=True).columns) == ["time", "'=1+1 [A]", "Sum [total]", "Oct4 [target]"]
    assert (run.to_dataframe(names=True).values == run.to_dataframe().values).all()
    function = memory.function("A", "A")
    assert list(function.to_dataframe([0], names=True).columns) == ["lag", "total", "Sum [total]"]
    assert list(labelled(function.to_dataframe([0]), net).columns) == ["lag", "total", "Sum"]


def test_a_species_with_no_name_keeps_its_heading(tube):
    columns = mn.simulate(tube, [0, 1]).to_dataframe(names=True).columns
    assert list(columns) == ["time", "Pax6", "Olig2", "Nkx2.2 [Nkx2_2]", "Irx3"]


def test_an_empty_table_has_the_same_columns(net):
    assert list(with_names(frame([], ["regulator", "influence"]), net, True)) == [
        "regulator",
        "regulator_name",
        "influence",
    ]


def test_the_names_of_a_network_become_safe_on_request(net):
    assert "=1+1" in net.to_dataframe()["name"].tolist()
    assert "'=1+1" in net.to_dataframe(names=True)["name"].tolist()


@pytest.mark.parametrize("text", ["=A1", "+1", "-x", "@SUM(1)", "\tx", "\rx", "  =A1", "\n=A1", "＝A1"])
def test_text_that_would_start_a_formula_gets_an_apostrophe(text):
    table = spreadsheet_safe(frame([(text, -1.0), (-2, 0.0)], ["note", [text]]))
    assert list(table.columns) == ["note", f"'{text}"]
    assert table.values.tolist() == [[f"'{text}", -1.0], [-2, 0.0]]
    assert spreadsheet_safe(table).equals(table)


def test_other_text_is_left_alone_except_after_a_semicolon():
    table = spreadsheet_safe(frame({"note": ["NF-kB", "Ca2+", "", "a; b", "a;=A1"]}))
    assert table["note"].tolist() == ["NF-kB", "Ca2+", "", "a; b", "a;'=A1"]


@pytest.mark.parametrize("names", [False, True])
def test_commands_add_names_only_on_request(net, capsys, names):
    table = frame([("A", -1.0, "=1+1 is in the bulk.")], ["species", "value", "error"])
    result = {"data": lambda: {"source": "A*total"}, "table": lambda: table, "text": list}
    emit(net, Format(as_json=True, names=names), **result)
    added = {"names": {"A": "=1+1", "total": "Sum"}} if names else {}
    assert json.loads(capsys.readouterr().out) == {"source": "A*total", **added}
    emit(net, Format(as_csv=True, names=names), **result)
    _, row = csv.reader(io.StringIO(capsys.readouterr().out))
    assert row == ["A", *["'=1+1"] * names, "-1.0", "'=1+1 is in the bulk."]
