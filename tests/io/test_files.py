import gzip
import io
import zipfile

import pytest
from support.sbml import MATH, composed, document

import morinet as mn
from morinet.io import files

CLEAN = document()
ANTIMONY = 'J: A -> ; k * A\nA = 3; k = 2\nA is "Décroissance"\n'


def archive(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as file:
        for name, text in members.items():
            file.writestr(name.replace("_", "."), text)
    return buffer.getvalue()


MANIFEST = """<omexManifest><content location="./b.xml" format="http://identifiers.org/combine.specifications/sbml"
 master="true"/><content location="a.xml" format="sbml"/></omexManifest>"""
SAVED = {
    "gzip.xml": gzip.compress(CLEAN.encode()),
    "model.OMEX": archive(a_xml=document(law="<cn>0</cn>"), b_xml=CLEAN, manifest_xml=MANIFEST),
    "bom.SBML": CLEAN.encode("utf-8-sig"),
    "utf16.xml": CLEAN.encode("utf-16"),
    "utf16 no mark.xml": CLEAN.encode("utf-16-be"),
    "latin.xml": CLEAN.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "blank lines.txt": ("\n \n" + CLEAN).encode(),
    "modèle à moi": CLEAN.replace("\n", "\r\n").encode(),
    "bom.ant": ANTIMONY.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf16.Ant": ANTIMONY.encode("utf-16"),
    "pasted.xml": ANTIMONY.replace("k * A", "k\u00a0* A").encode(),
}


@pytest.mark.parametrize("name", SAVED)
def test_files_as_people_save_them(tmp_path, name):
    (tmp_path / name).write_bytes(SAVED[name])
    net = mn.load(tmp_path / name)
    assert (net.initial, net.evaluate("J"), net.label("A")) == ({"A": 3}, 6, "Décroissance")


def test_harmless_oddities_become_one_warning(tmp_path):
    text = document(extra="<listOfRules/>").replace(' fast="false"', "")
    (tmp_path / "odd.xml").write_bytes(text.encode("latin-1"))
    with pytest.warns(mn.ModelWarning, match="Latin-1.*libsbml complains") as caught:
        assert mn.load(tmp_path / "odd.xml").label("A") == "Décroissance"
    assert len(caught) == 1


def rules(**formulas):
    parts = (f'<assignmentRule variable="{key}">{MATH.format(body)}</assignmentRule>' for key, body in formulas.items())
    declared = "".join(f'<parameter id="{key}" constant="false"/>' for key in formulas)
    return document(parameters=declared, extra=f"<listOfRules>{''.join(parts)}</listOfRules>")


def doubling(following):
    return f"<apply><plus/><apply><sin/><ci>{following}</ci></apply><apply><cos/><ci>{following}</ci></apply></apply>"


REFUSED = {
    "web page": "<!DOCTYPE html>\n<html><body>Sign in<br></body></html>",
    "empty": " \n",
    "truncated: it ends at line 5": CLEAN[: CLEAN.index("boundaryCondition")],
    "SED-ML": '<sedML xmlns="http://sed-ml.org/"/>',
    "CellML": '<model xmlns="http://www.cellml.org/cellml/1.1#"/>',
    "Line 7: The XML is not well formed": CLEAN.replace('value="2"', 'value="2" value="3"'),
    "line 11: Undefined symbol in reaction J.*'kk'.*'k'": CLEAN.replace("<ci>k<", "<ci>kk<"),
    "line 7: The parameter k has no value": CLEAN.replace('value="2"', ""),
    "Line 7: Invalid SBML": CLEAN.replace('value="2"', 'value="2,5"'),
    "Line 10: Invalid SBML": CLEAN.replace("stoichiometry=", "stoichiometri="),
    "Invalid SBML.*'listOfReaction' is not part": CLEAN.replace("listOfReactions", "listOfReaction"),
    "line 8: The rules are circular: k → m → k": rules(k="<ci>m</ci>", m="<ci>k</ci>"),
    "limit of 1,000,000 operations": rules(
        k=doubling("p0"), **{f"p{i}": doubling(f"p{i + 1}") for i in range(60)}, p60="<ci>A</ci>"
    ),
    "nested deeper": document(law="<apply><minus/>" * 50_000 + "<ci>A</ci>" + "</apply>" * 50_000),
    "levels of nesting": document(law="<apply><sin/>" * 900 + "<ci>A</ci>" + "</apply>" * 900),
    "chained operands": document(law="<apply><plus/>" + "<ci>A</ci>" * 200_000 + "</apply>"),
    "DOCTYPE": CLEAN.replace("<sbml ", '<!DOCTYPE sbml [<!ENTITY a "b">]><sbml '),
    "only local files": composed("http://localhost/model.xml"),
    "circular": composed("model.xml"),
    "valid Antimony.*line 2": "A -> B; k * A\nk = = 1",
    "line 2: The parameter k has no value": "A = 1\nA -> ; k * A",
    "binary file": "\x89PNG\r\n\x1a\n\0\0",
    "damaged": gzip.compress(CLEAN.encode())[:100],
    "several models": archive(a_xml=CLEAN, b_xml=CLEAN),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_bad_files_name_their_cause(tmp_path, cause):
    content = REFUSED[cause]
    (tmp_path / "model.xml").write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(mn.ModelError, match=cause):
        mn.load(tmp_path / "model.xml")


def test_a_long_sum_and_a_long_chain_of_rules_are_within_the_limits(tmp_path):
    (tmp_path / "sum.xml").write_text(document(law="<apply><plus/>" + "<ci>A</ci>" * 9000 + "</apply>"), "utf-8")
    assert mn.load(tmp_path / "sum.xml").evaluate("J") == 27_000
    chain = rules(k="<ci>p0</ci>", **{f"p{i}": f"<ci>p{i + 1}</ci>" for i in range(3000)}, p3000="<cn>5</cn>")
    (tmp_path / "chain.xml").write_text(chain, "utf-8")
    assert mn.load(tmp_path / "chain.xml").evaluate("J") == 15


def test_unpacking_stops_at_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 2**20)
    (tmp_path / "big.gz").write_bytes(gzip.compress(b" " * 2**21))
    with pytest.raises(mn.ModelError, match="size limit of 1 MiB"):
        mn.load(tmp_path / "big.gz")


def test_submodels_come_from_local_files_or_the_same_archive(tmp_path):
    (tmp_path / "part.xml").write_text(CLEAN, "utf-16")
    (tmp_path / "whole.xml").write_text(composed("part.xml"))
    manifest = MANIFEST.replace("a.xml", "part.xml")
    (tmp_path / "all.omex").write_bytes(archive(b_xml=composed("part.xml"), part_xml=CLEAN, manifest_xml=manifest))
    for name in ("whole.xml", "all.omex"):
        assert mn.load(tmp_path / name).initial == {"one__A": 3, "two__A": 3}


@pytest.mark.parametrize(
    ("name", "message"), [("neural_tub", "Did you mean 'neural_tube'"), ("no/such.xml", "no file"), (".", "folder")]
)
def test_missing_files(name, message):
    with pytest.raises(mn.ModelError, match=message):
        mn.load(name)


def test_a_failed_save_leaves_the_old_file(tube, tmp_path, monkeypatch):
    (tmp_path / "old.xml").write_text("precious")

    def full_disk(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(files.Path, "write_bytes", full_disk)
    with pytest.raises(mn.ModelError, match="No space"):
        mn.save(tube, tmp_path / "old.xml")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.xml": "precious"}
