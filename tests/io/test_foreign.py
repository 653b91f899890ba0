import zipfile

import pytest
from support.networks import converting_here

import morinet as mn

GINML = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE gxl SYSTEM "http://ginsim.org/GINML_2_2.dtd">\n'
    '<gxl><graph class="regulatory" id="g"><node id="A" maxvalue="1"/></graph></gxl>'
)
NAMED = {
    "MaBoSS .* .bnet": "// a switch\nNode A {\n  logic = !B;\n  rate_up = @logic ? $u_A : 0;\n}\n",
    r"MaBoSS \(.bnd": "node A\n{\n  logic = B & C;\n}\n",
    "settings .* MaBoSS": "$u_A = 1;\nA.istate = 0;\n",
    "GINsim .* SBML-qual": GINML,
    "pySCENIC.* adjacencies": ",,Enrichment,Enrichment,Enrichment\n,,AUC,TargetGenes,RankAtMax\nTF,MotifID,,,\n"
    "A,m1,0.1,\"[('B', 0.8), ('C', 0.5)]\",10\n",
    "BoolSim": "A&^B -> C\nC -> A\n",
    "DOT": 'digraph "net" {\n  A -> B;\n  B -> A [arrowhead=tee];\n}\n',
    "GML .*read_gml": "graph [\n  directed 1\n  edge [\n    source 0\n    target 1\n  ]\n]\n",
    "Pajek": "*Vertices 2\n1 A\n2 B\n*Arcs\n1 2 1\n",
    "JSON.* Cytoscape": '{"elements": {"edges": [{"data": {"source": "A", "target": "B"}}]}}',
    "BioModelAnalyzer": '{"Model": {"Variables": [], "Relationships": []}}',
    "Kappa": "%agent: A(x)\n'bind' A(x[.]), A(x[.]) -> A(x[1]), A(x[1]) @ 1\n",
    "PEtab": "format_version: 1\nproblems:\n- sbml_files: [model.xml]\n",
    "Python": "import numpy as np\nk = 1\n",
    "MATLAB": "function dx = rhs(t, x)\n dx = -x;\nend\n",
    "R code": "rhs <- function(t, x, p) list(-x)\n",
    "XGMML": '<graph label="n" xmlns="http://www.cs.rpi.edu/XGMML"/>',
    "KGML": '<?xml version="1.0"?>\n<!DOCTYPE pathway SYSTEM "KGML.dtd">\n<!-- c -->\n<pathway name="p"/>',
    "BioPAX": '<rdf:RDF xmlns:rdf="r"/>',
}


@pytest.mark.parametrize("name", ["model.txt", "model.csv"])
@pytest.mark.parametrize("message", NAMED)
def test_a_format_that_is_not_read_is_named_with_a_way_out(tmp_path, message, name):
    (tmp_path / name).write_text(NAMED[message])
    with pytest.raises(mn.ModelError, match=message):
        mn.load(tmp_path / name)


def test_the_archive_of_ginsim_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "model.zginml", "w") as archive:
        archive.writestr("GINsim-data/regulatoryGraph.ginml", GINML)
        archive.writestr("GINsim-data/initialState", "<initialStates/>")
    with pytest.raises(mn.ModelError, match=r"GINsim .* SBML-qual"):
        mn.load(tmp_path / "model.zginml")


@pytest.mark.parametrize(
    "text",
    [
        "Dear colleague,\nplease find the model attached.\n",
        ">TP53 human\nMEEPQSDPSV\n",
        "name: switch\ngenes:\n  - A\n  - B\n",
        "A+!B=C\n!C=A\nB=A\n",
        "Liebe Grüße\n",
        "Pax6 Olig2\nOlig2 Pax6\n",
    ],
)
@pytest.mark.parametrize("name", ["model.txt", "model.ant"])
def test_what_is_plainly_not_antimony_does_not_get_its_error(tmp_path, text, name):
    (tmp_path / name).write_text(text, "utf-8")
    with converting_here(), pytest.raises(mn.ModelError) as caught:
        mn.load(tmp_path / name)
    assert "Antimony" not in str(caught.value)


@pytest.mark.parametrize(
    "text", ["J: A -> B; k *\nA is the cause\nB is the effect\nand so on", "k = = 1", "J: A -> B; k k"]
)
def test_faulty_antimony_does(tmp_path, text):
    (tmp_path / "model.txt").write_text(text)
    with converting_here(), pytest.raises(mn.ModelError, match="not valid Antimony"):
        mn.load(tmp_path / "model.txt")
