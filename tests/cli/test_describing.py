import json

import pytest


@pytest.fixture
def wheel(tmp_path):
    """160 genes in a ring, of which g5 also has a loop with each of g80 and g120."""
    links = [(i, (i + 1) % 160) for i in range(160)] + [(5, 80), (80, 5), (5, 120), (120, 5)]
    (tmp_path / "wheel.topo").write_text("Source Target Type\n" + "".join(f"g{a} g{b} 1\n" for a, b in links))
    return "wheel.topo"


def test_draw_says_what_it_leaves_out_and_why(run, wheel):
    text = run(f"draw {wheel} --size 3 -o part.svg")
    assert "Only 3 of 160 species are drawn: g5, with 2 on the shortest loops." in text
    assert "No focus was chosen, so g5 was taken" in text
    assert "--focus and --size" in text


def test_draw_takes_a_focus_and_is_quiet_about_a_whole_network(run, wheel):
    text = run(f"draw {wheel} --focus g30 --size 3 -o part.svg")
    assert "drawn: g30, with 2 nearby." in text
    assert "No focus" not in text
    assert run("draw toggle --focus A -o whole.svg") == "Wrote whole.svg.\n"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--size 0", "whole number"), ("--focus Z", "'Z'"), ("--view expanded --size 2", "do not apply")],
)
def test_draw_refuses_a_bad_choice(run, flags, cause):
    assert cause in run(f"draw toggle {flags} -o part.svg", 2)


@pytest.mark.parametrize(("flags", "first"), [("", "A"), ("--subnetwork B", "B"), ("--subnetwork B,k", "B")])
def test_the_expanded_view_starts_with_the_genes_of_the_subnetwork(run, monkeypatch, flags, first):
    drawn = []
    monkeypatch.setattr("morinet.plot.expanded", lambda network, genes, ax: drawn.extend(genes))
    run(f"draw toggle --view expanded {flags} -o genes.svg")
    assert drawn[0] == first


def test_info_gives_names_beside_the_ids(run):
    assert json.loads(run("info neural_tube --json --names"))["names"]["Nkx2_2"] == "Nkx2.2"
