import zipfile

import pytest
from support.sbml import composed, document

import morinet as mn

SBML = "http://identifiers.org/combine.specifications/sbml.level-3.version-1"
SEDML = "http://identifiers.org/combine.specifications/sed-ml"
ANTIMONY = "http://purl.org/NET/mediatypes/text/x-antimony"
RIGHT = document()
WRONG = document().replace('value="2"', 'value="7"')
RIGHT_ANTIMONY = "A -> ; k * A; A = 3; k = 2"


def manifest(master, kind=SBML, padding=0):
    lines = [f'<content location="./data/{i}.csv" format="text/csv"/>' for i in range(padding)]
    lines += [f'<content location="./a.xml" format="{SBML}" master="false"/>']
    lines += [f'<content location="{master}" format="{kind}" master="true"/>']
    namespace = "http://identifiers.org/combine.specifications/omex-manifest"
    return f'<omexManifest xmlns="{namespace}">{"".join(lines)}</omexManifest>'


def load(folder, members):
    with zipfile.ZipFile(folder / "model.omex", "w") as file:
        for name, content in members.items():
            file.writestr(name, content)
    return mn.load(folder / "model.omex")


MASTERS = {
    "Antimony": {"manifest.xml": manifest("./b.ant", ANTIMONY), "b.ant": RIGHT_ANTIMONY},
    "Antimony as text": {"manifest.xml": manifest("./b.txt", ANTIMONY), "b.txt": RIGHT_ANTIMONY},
    "escaped": {"manifest.xml": manifest("./my%20model.xml"), "my model.xml": RIGHT},
    "percent sign": {"manifest.xml": manifest("50%25.xml"), "50%25.xml": RIGHT, "50%.xml": WRONG},
    "Windows": {"manifest.xml": manifest(".\\Models\\B.xml"), "models/b.xml": RIGHT},
    "accent": {"manifest.xml": manifest("/\u00e9.xml"), "e\u0301.xml": RIGHT},
    "long manifest": {"manifest.xml": manifest("b.xml", padding=3000), "b.xml": RIGHT},
    "UTF-16 manifest": {"manifest.xml": manifest("b.xml").encode("utf-16"), "b.xml": RIGHT},
    "vague format": {"manifest.xml": manifest("b.xml", "application/xml"), "b.xml": RIGHT},
    "zipped folder": {"study/manifest.xml": manifest("./b.xml"), "study/b.xml": RIGHT, "study/a.xml": WRONG},
    "SED-ML": {
        "manifest.xml": manifest("runs/run.xml", SEDML),
        "runs/run.xml": '<sedML xmlns="http://sed-ml.org/"><model source="../b.xml"/></sedML>',
        "b.xml": RIGHT,
    },
}


@pytest.mark.parametrize("case", MASTERS)
def test_the_master_is_read(tmp_path, case):
    assert load(tmp_path, {"a.xml": WRONG} | MASTERS[case]).parameters["k"] == 2


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"manifest.xml": manifest("./b.xml")}, "lacks its master file, ./b.xml"),
        ({"manifest.xml": manifest("b.xml").replace("false", "true"), "b.xml": RIGHT}, "several models"),
        ({"manifest.xml": manifest("b.xml")[:-5], "b.xml": RIGHT}, "several models"),
        ({"manifest.xml": manifest("b.xml"), "b.xml": "<html></html>"}, "web page"),
        ({"manifest.xml": manifest("b.ant", ANTIMONY), "b.ant": 'import "a.xml"'}, "imports another file"),
    ],
)
def test_no_other_member_stands_in_for_the_master(tmp_path, members, message):
    with pytest.raises(mn.ModelError, match=message):
        load(tmp_path, {"a.xml": WRONG} | members)


def test_a_master_in_another_language_gets_a_warning(tmp_path):
    with pytest.warns(mn.ModelWarning, match="master b.cellml is not SBML or Antimony, so a.xml was read"):
        load(tmp_path, {"a.xml": RIGHT, "manifest.xml": manifest("b.cellml", "cellml"), "b.cellml": "<model/>"})


def test_a_master_finds_its_submodels(tmp_path):
    members = {"manifest.xml": manifest("top/b.xml"), "top/b.xml": composed("../my%20part.xml"), "my part.xml": RIGHT}
    assert load(tmp_path, members).parameters["one__k"] == 2
