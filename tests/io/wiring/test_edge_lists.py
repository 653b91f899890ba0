import gzip
import io
import itertools
import json
import random
import re
import warnings
import zipfile

import networkx as nx
import pandas as pd
import pytest
import typer
from support.edge_lists import links_of
from typer.testing import CliRunner

import morinet as mn
from morinet.cli import app
from morinet.io.files import Source, read_source
from morinet.io.wiring.evidence import is_edge_list
from morinet.model.network import definition_of
from morinet.model.qualitative.wiring import wiring_of

EXPECTED = {("NKX2-2", "PAX6"): "-", ("PAX6", "NKX2-2"): "-", ("SHH", "NKX2-2"): "+"}


def written(row, plus="+", minus="-", above="", below=""):
    """The expected links, each as `row` formats its regulator, target, sign and number."""
    signs = {"+": plus, "-": minus}
    rows = [row.format(r=r, t=t, s=signs[sign], i=i) for i, ((r, t), sign) in enumerate(EXPECTED.items(), start=1)]
    return above + "\n".join(rows) + "\n" + below


CSV = written("{r},{t},{s}", above="source,target,sign\n")
LAYOUTS = {
    "RACIPE": written("{r} {t} {s}", "1", "2", "Source Target Type\n"),
    "tabs above spaces": written("{r} {t} {s}", "1", "2", "Source\tTarget\tType\r\n"),
    "tabs and spaces mixed": "NKX2-2\tPAX6\t2\nPAX6  NKX2-2\t\t2\nSHH NKX2-2 1 # ventral\n",
    "TRRUST": written("{r}\t{t}\t{s}\t1234{i};5678", "Activation", "Repression"),
    "commas in a last column": written("{r} {t} {s} 11,12,13"),
    "SIF": written("{r} {s} {t}", "activates", "inhibits"),
    "CellNOpt": written("{r}\t{s}\t{t}", "1", "-1"),
    "arrows": written("{r} {s} {t}", "->", "-|"),
    "tight arrows": written("{r}{s}{t}", "->", "-|"),
    "arrows between semicolons": written("{r};{t};{s};", "->", "-|"),
    "no header": written("{r},{t},{s}"),
    "reversed columns": written("{s},{t},{r}", above="Effect,Target Gene,Regulator\n"),
    "a header that spells a sign": written("{t},{r},{s}", above="Gene,TF,Regulation\n"),
    "numbered columns": written('"{r}","{t}",{s}', "1", "2", '"V1","V2","V3"\n'),
    "unfamiliar sign column": written("{r},{t},77{i},{s}", above="from,to,pmid,Wirkung\n"),
    "header as a comment": written("{t}\t{r}\t{s}", above="# links from source to target\n#target\tsource\tsign\n"),
    "title": written("{r},{t},{s}", above="model of the neural tube,,\n,,\nExported,today,\nsource,target,sign\n"),
    "margins": written(",{r}, {t} ,{s},", above="sep=,\n,,,\n,source,target,sign,\n", below=",,,,\n \n"),
    "decimal commas": written("{r};{t};{s}", "1,0", "-1,0", "source;target;sign\n"),
    "pandas index": written("{i},{r},{t},{s}", above=",source,target,sign\n"),
    "R row names": written('"{i}" "{r}" "{t}" {s}', "1", "2", '"Source" "Target" "Type"\n'),
    "joined files": CSV + CSV,
    "notes over two lines": written('{r},{t},{s},"see k=1,\nand more"', above="source,target,sign,note\n"),
    "web addresses": written("{r}\t{t}\t{s}\thttps://example.org/?id={i}"),
    "pasted": written("{r}\u200b,\u00a0{t},{s}", above="```csv\n", below="```\n"),
    "source is a database": written("db,{r},A,{t},{s}", "1", "-1", "source,tf,confidence,target,mor\n"),
    "Gephi": written("{r},{t},Directed,{s}", "1.0", "-1.0", "Source,Target,Type,Weight\n"),
    "Cytoscape": written(
        '{i},"{s}","{r} ({s}) {t}",false', "activates", "inhibits", "SUID,interaction,name,selected\n"
    ),
    "OmniPath": written(
        "P{i}\tQ{i}\t{r}\t{t}\t{s}\ttranscriptional",
        "True\tFalse",
        "0\t1",
        "source\ttarget\tsource_genesymbol\ttarget_genesymbol\tis_stimulation\tis_inhibition\ttype\n",
    ),
    "SIGNOR": written(
        '{r}\tprotein\t{t}\tprotein\t{s}\t"so-called" binding, at 3\' sites',
        "up-regulates quantity by expression",
        "down-regulates activity",
        "ENTITYA\tTYPEA\tENTITYB\tTYPEB\tEFFECT\tSENTENCE\n",
    ),
    "RegulonDB": "# Licence\n1)regulatorId\t2)regulatorName\t3)RegulatorGeneName\t4)regulatedId\t5)regulatedName\t"
    "6)function\nR1\tNkx\tNKX2-2\tG1\tPAX6\t-\nR2\tPax\tPAX6\tG2\tNKX2-2\t-\nR3\tSHH\t\tG2\tNKX2-2\t+\n",
}


@pytest.mark.parametrize("name", ["net.txt", "net.csv", "net.sif"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_network_under_any_suffix(load, layout, name):
    net = load(LAYOUTS[layout], name)
    assert links_of(net) == EXPECTED
    assert net.species == ["NKX2_2", "PAX6", "SHH"]


@pytest.mark.parametrize(
    ("plus", "minus"),
    [
        *[("+1", "−1"), ("1.0", "2.0"), ("1e+00", "-1E0"), ("'+", "'-"), ("+", "–"), ("+", "—"), ("→", "⊣")],
        *[("ACTIVATION", "Repression"), ("stimulates", "represses"), ("positive", "negative"), ("-->", "--|")],
        *[("up-regulates", "inactivates"), ("directly_increases", "transcriptional inhibition"), ("+;?", "-;-")],
    ],
)
def test_signs_come_in_many_spellings(load, plus, minus):
    assert links_of(load(written("{r}\t{t}\t{s}", plus, minus))) == EXPECTED


def test_encodings_and_archives(load):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("README.txt", "The links are in tube.csv.")
        archive.writestr("data/tube.csv", CSV)
    assert load(packed.getvalue(), "all.zip").name == "tube"
    for content in (CSV.encode("utf-8-sig"), CSV.encode("utf-16"), gzip.compress(CSV.encode()), packed.getvalue()):
        assert links_of(load(content)) == EXPECTED

    with zipfile.ZipFile(packed, "a") as archive:
        archive.writestr("model.ant", "-> P; 1; P = 0")
    assert load(packed.getvalue(), "all.zip").species == ["P"]  # beside a model, a table is only data
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(mn.ModelError, match=r"workbook\. Save the sheet .* as CSV"):
        load(packed.getvalue(), "links.xlsx")


def test_sif_has_several_targets_lone_genes_and_names_with_spaces(load):
    net = load("A activates B C\nD\nC inhibits A\n")
    assert links_of(net) == {("A", "B"): "+", ("A", "C"): "+", ("C", "A"): "-"}
    assert net.species == ["A", "B", "C", "D"]
    net = load("cyclin D\tactivates\tCdk 4\tE2F\nlone gene\n", "net.sif")
    assert [net.label(key) for key in net.species] == ["cyclin D", "Cdk 4", "E2F", "lone gene"]
    with pytest.raises(mn.ModelError, match="Line 1: 'D' may be a further target"):
        load("A\tactivates\tcyclin D\nB inhibits A\n", "net.sif")


def test_the_suffix_breaks_ties(load):
    assert links_of(load("1 1 2\n", "net.sif")) == {("1", "2"): "+"}
    assert links_of(load("1 1 2\n", "net.topo")) == {("1", "1"): "-"}
    assert links_of(load("A -> B\n", "net.sif")) == {("A", "B"): "+"}
    assert len(links_of(load("1 2 1\n2 1 2\n1 1 1\n"))) == 3
    with pytest.raises(mn.ModelError, match="Antimony"):
        load("A -> B\nB -> C\n")


def test_genes_may_have_awkward_names(load):
    net = load("TF,Target,+\nOct-4,SEPT2,-\nNF-κB,time,+\nTarget,nan,-\n7157,REP,+\n")
    names = ["TF", "Target", "Oct-4", "SEPT2", "NF-κB", "time", "nan", "7157", "REP"]
    assert [net.label(key) for key in net.species] == names
    assert len(links_of(load("source target activates\ntarget C inhibits\n"))) == 2


UNSIGNED = "A,B,+\nA,B,?\nB,C,0\nB,C,\nC,A,+\nC,A,-\nC,D,+-\nB,A,Unknown\nB,A,-\nB,A,-\n"


def test_unsigned_links_activate_with_one_warning(load):
    with pytest.warns(mn.ModelWarning) as caught:
        net = load(UNSIGNED)
    [warning] = caught
    assert "3 links of 5, whose sign is unknown in 1 and conflicting in 2" in str(warning.message)
    assert "drop_unsigned=True or --drop-unsigned" in str(warning.message)
    assert links_of(net) == {("A", "B"): "+", ("B", "C"): "+", ("C", "A"): "+", ("C", "D"): "+", ("B", "A"): "-"}


def test_unsigned_links_can_be_dropped_and_their_genes_stay(load):
    net = load(UNSIGNED, drop_unsigned=True)
    assert links_of(net) == {("A", "B"): "+", ("B", "A"): "-"}
    assert net.species == ["A", "B", "C", "D"]
    assert net.notes[1].startswith("Left out: 3 links of 5")


REMARKED = {
    "2 links of 2, whose sign is unknown": ("source,target\nA,B\nB,A\n", "++"),
    "assumed for 2 links": ("source,target,sign,weight\nA,B,?,1\nB,A,?,1\n", "++"),
    "1 link of 2, whose sign is unknown": ("A pd B\nB inhibits A\n", "+-"),
    "only the signs of its weights": ("tf,target,mor\nA,B,2\nB,A,-0.5\n", "+-"),
    "2 links of 2.*weights tell no signs": ("tf,target,weight\nA,B,0.9\nB,A,2\n", "++"),
    r"NA \(line 3\) was taken for the name of one gene": ("A,B,+\nB,A,-\nNA,A,+\n", "+-"),
    r"date .* 2-Sep \(line 3\), Mar-01 \(line 3\)": ("A,B,+\nB,A,-\n2-Sep,Mar-01,+\n", "+-"),
    r"date .* 10/4/2024 \(line 1\), 2.31E.19": ("10/4/2024,2.31E+19,+\nA,B,+\nB,A,-\n", "+-"),
    r"date .* 45537 \(line 3\)": ("A,B,+\nB,A,-\n45537,A,+\n", "+-"),
    "differ only in case .*AraC/araC": ("A,B,+\nB,A,-\nAraC,araC,+\n", "+-"),
}


@pytest.mark.parametrize("remark", REMARKED)
def test_what_is_doubtful_is_remarked_on(load, remark):
    text, signs = REMARKED[remark]
    with pytest.warns(mn.ModelWarning, match=remark):
        links = links_of(load(text))
    assert links["A", "B"] + links["B", "A"] == signs


REFUSED = {
    "Line 3: The sign 2 .* line 1 has -1": "A,B,-1\n\nB,A,2\n",
    "Line 3: The type 4 .* sRACIPE": "Source Target Type\nA B 1\nB A 4\n",
    "Line 2: The number 0.5 is not a sign": "A,B,1\nB,A,0.5\n",
    r"Line 2: The number \+2 is not a sign": "A,B,1\nB,A,+2\n",
    "Line 3: A weight of 2": "source,target,weight\nA,B,1\nB,A,2\n",
    "Line 2: 'does not activate' is not a sign": "A,B,+\nB,A,does not activate\n",
    "Line 2: 'inhibits degradation' is not a sign": "A,B,+\nB,A,inhibits degradation\n",
    "Line 1: 'actvates' is not a sign": "A,B,actvates\nB,A,inhibits\n",
    "Line 2: '#NAME\\?' is not a sign": "A,B,+\nB,A,#NAME?\n",
    "Line 2: 'maybe' stands where True or False": "source,target,is_stimulation,is_inhibition\nA,B,1,maybe\n",
    "Line 1: This may be a header with unfamiliar names": "X,Y,actvates\nB,A,inhibits\n",
    "Line 1: This may be a header, or a link": "source,target,activation\nA,B,1\nB,A,0\n",
    "Line 1: These numbers may be the names": "0,1,2\nA,B,1\nB,A,2\n",
    "Line 1: No column is named for the regulators": "target,by,sign\nA,B,+\n",
    "Line 1: Two columns are named 'target'": "source,target,target,sign\nA,B,C,+\n",
    "Line 1: No column is named for the signs, but 'papers' may": "tf,target,papers\nA,B,1\nB,A,2\n",
    "Line 1: This is a matrix": ",A,B\nA,0,-1\nB,1,0\n",
    "Line 2: The regulator '#N/A' is a spreadsheet's error": "A,B,+\n#N/A,B,+\n",
    "Line 2: The target .* holds a line break": 'A,B,+\nA,"C\nD",+\n',
    "Line 5: The target has no name": CSV + "Total,,1\n",
    "Line 5: It has 2 cells .* but the header has 3": CSV + "A,B\n",
    "Line 5: It has 4 cells .* but the header has 3": CSV + "A,B,1,2\n",
    "Line 2: It has 2 cells .* a link has three": "A,B,+\nB,A\n",
    "Line 1: It has 2 cells .* a link has three": "A,B\nB,A\n",
    "Line 2: It has 4 cells .* line 1 has 3": "A B 1\nA Cyclin 1 2\n",
    "Line 2: It has 2 cells .* sign and target": "A activates B\nB inhibits\n",
    "Line 1: '123' may be a further target": "A activates B 123\n",
    "Line 1: 'liver' may be a further target": "A,activates,B,liver\n",
    "Line 3: 'C,inhibits,A' looks like a link": "A activates B\nB inhibits C\nC,inhibits,A\n",
    'Line 1: A " opens a cell': 'A,B,+,"see\nB,A,-\n',
    'Line 2: A " opens a cell': 'A,C,+\nA,B,+,"see\nB,A,-,there"\n',
    "Line 1: It has 1 cell .* delete a title": "Table S1,,\nA,B,+\n",
    "Line 2: It has 1 cell .* or a footnote": "A,activates,B\nTotal,,\n",
    "Line 1: The first column may number the rows": "1,A,+,B\n2,B,-,A\n",
    "holds no links": "source,target,sign\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_an_ambiguous_file_names_the_line_and_the_cause(load, cause):
    with pytest.raises(mn.ModelError, match=f"net.csv: .*{cause}"):
        load(REFUSED[cause], "net.csv")


ANTIMONY = [
    "A + B -> C; 1",
    "J: -> P; 1; A = 1; B = 1\nA -| J\nB -| J",
    "k = 1\nm = 2",
    "x' = 1 - x",
    "species A, B, unknown",
    "# source,target,sign\n/*\nA,B,+\nB,A,-\nB,C,-\n*/\nJ: => P;",
    "model m()\n  notes ```\nsource,target,sign\nA,B,+\nB,A,-\n```\nend",
    "A -> B; k * A\nk = = 1",
]


@pytest.mark.parametrize("name", ["m.ant", "m.txt", "m.csv"])
def test_antimony_is_never_taken_for_an_edge_list(tmp_path, name):
    assert not [text for text in ANTIMONY if is_edge_list(Source(tmp_path / name, text))]
    mn.save(mn.load("neural_tube"), tmp_path / "saved.ant")
    assert not is_edge_list(read_source((tmp_path / "saved.ant").rename(tmp_path / name)))


def test_a_damaged_file_gives_a_network_or_a_model_error(load):
    rng = random.Random(1)
    messages = []
    for _ in range(200):
        text = rng.choice(list(LAYOUTS.values()))
        for _ in range(3):
            start = rng.randrange(len(text))
            text = text[:start] + rng.choice(["", *',\t \n"#']) + text[start + rng.choice([0, 1, 8]) :]
        try:
            with warnings.catch_warnings(action="ignore"):
                assert wiring_of(definition_of(load(text.replace("=", ""), "net.csv")))
        except mn.ModelError as error:
            messages.append(str(error))
    assert 0 < len(messages) < 200
    assert not [message for message in messages if not re.search("[Ll]ine [0-9]|no links", message)]


# Tables and graphs


def table(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def test_tables_give_the_same_network():
    tables = [
        table(CSV),
        table(CSV).set_index(["source", "target"]),
        table(CSV).astype("category").rename_axis("link"),
        table(CSV).set_axis(["V1", "V2", "V3"], axis=1),
        table(LAYOUTS["reversed columns"]),
        table(LAYOUTS["TRRUST"], sep="\t", header=None),
        table(LAYOUTS["CellNOpt"], sep="\t", header=None),
        table(LAYOUTS["Gephi"]),
        table(LAYOUTS["OmniPath"].replace("0\t1", "False\tTrue"), sep="\t"),
    ]
    for each in tables:
        assert links_of(mn.load(each)) == EXPECTED


def test_gaps_in_a_table():
    gappy = table("source,target,sign\n7157,4609,\n,,\n4609,7157,-1\n")
    with pytest.warns(mn.ModelWarning, match="The DataFrame was read.*1 link of 2"):
        assert links_of(mn.load(gappy)) == {("7157", "4609"): "+", ("4609", "7157"): "-"}
    assert links_of(mn.load(gappy.convert_dtypes(), drop_unsigned=True)) == {("4609", "7157"): "-"}


def test_a_date_in_a_table_is_remarked_on():
    with pytest.warns(mn.ModelWarning, match=r"date .* 2024-09-02 00:00:00 \(row 0\)"):
        mn.load(pd.DataFrame([["A", pd.Timestamp("2024-09-02"), 1]]))


def test_ambiguous_tables_are_refused():
    refused = {
        "Row 3: The regulator has no name.*keep_default_na=False": table(CSV + "NA,PAX6,+\n"),
        "look like a link.*header=None": table(LAYOUTS["no header"]),
        "matrix": table(",A,B,C\nA,0,1,0\nB,1,0,1\nC,0,1,1\n", index_col=0),
        "No column is named for the regulators": table(CSV).set_axis(["a", "b", "c"], axis=1),
        "holds no links": pd.DataFrame(),
    }
    for cause, each in refused.items():
        with pytest.raises(mn.ModelError, match=cause):
            mn.load(each)


@pytest.mark.parametrize(("key", "plus", "minus"), [("sign", "+", "-"), ("weight", 1.0, -1.0), ("type", 1, 2)])
def test_graphs_give_the_same_network(key, plus, minus):
    graph = nx.DiGraph(name="tube")
    graph.add_node("alone")
    graph.add_edges_from((*pair, {"pmid": 1, key: plus if sign == "+" else minus}) for pair, sign in EXPECTED.items())
    net = mn.load(graph)
    assert links_of(net) == EXPECTED
    assert (net.name, net.species) == ("tube", ["alone", "NKX2_2", "PAX6", "SHH"])


def test_parallel_edges_and_edges_without_a_sign():
    graph = nx.MultiDiGraph([(1, 2, {"sign": 1}), (1, 2, {"sign": -1}), (2, 1, {"sign": -1}), (2, 1, {}), (2, 3, {})])
    with pytest.warns(mn.ModelWarning, match="2 links of 3, whose sign is unknown in 1 and conflicting in 1"):
        assert links_of(mn.load(graph)) == {("1", "2"): "+", ("2", "1"): "-", ("2", "3"): "+"}
    with pytest.warns(mn.ModelWarning, match="1 link of 1"):
        mn.load(nx.DiGraph([("A", "B")]))


def test_ambiguous_graphs_are_refused():
    refused = {
        "undirected": nx.Graph([("A", "B", {"sign": 1})]),
        "The edge from 'A' to 'B': 'red' is not a sign": nx.DiGraph([("A", "B", {"sign": "red"})]),
        "both written '1'": nx.DiGraph([(1, "1", {"sign": 1})]),
    }
    for cause, graph in refused.items():
        with pytest.raises(mn.ModelError, match=cause):
            mn.load(graph)


# The command line, and a public network


def test_every_command_can_drop_unsigned_links(tmp_path):
    for command in typer.main.get_command(app).commands.values():
        assert any("--drop-unsigned" in option.opts for option in command.params), command.name
    (tmp_path / "net.csv").write_text(UNSIGNED)
    printed = CliRunner().invoke(app, ["info", str(tmp_path / "net.csv"), "--drop-unsigned", "--json"]).stdout
    assert [gene["id"] for gene in json.loads(printed)["genes"]] == ["A", "B"]


def test_the_linear_memory_of_four_hubs_in_trrust(corpus):
    path = corpus / "wiring" / "trrust_human.tsv.gz"
    with pytest.warns(mn.ModelWarning, match="3775 links of 8427.*Sep-07") as caught:
        net = mn.load(path)
    assert len(caught) == 1
    hubs = ["TP53", "MYC", "E2F1", "SP1"]
    memory = mn.Projector(net, hubs).project(order=1)
    assert list(memory.state.values) == pytest.approx([1] * 2862)

    # At levels of 1, a link's entry in the Jacobian is ±(λ − 1)/(λ + 1).
    types = pd.read_csv(path, sep="\t", header=None).groupby([0, 1])[2].agg(set)
    signs = types.map(lambda found: -1 if found - {0} == {2} else 1)
    folds = 4 ** (1 / signs.groupby(level=1).transform("size"))
    slopes = signs * (folds - 1) / (folds + 1)
    for source, target in itertools.product(hubs, hubs):
        through_one_gene = (slopes.xs(source, level=0) * slopes.xs(target, level=1)).drop(hubs, errors="ignore")
        assert memory.function(source, target)(0) == pytest.approx(through_one_gene.sum(), abs=1e-8)
