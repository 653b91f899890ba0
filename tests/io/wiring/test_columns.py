"""Which columns give the genes and the signs. A slash stands for a line break, and "A+B B-A" for A → B ⊣ A."""

import io
import json
import random
import re
import shlex

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support.edge_lists import advice_in, links_of, spelled, with_remarks
from typer.testing import CliRunner

import morinet as mn
from morinet.cli import app

UNSIGNED = "activation was assumed for 2 links of 2"
SIZES = "only the signs of its weights"


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def frame(text):
    return pd.read_csv(io.StringIO(lines(text)), sep=None, engine="python")


# Each of these means A → B ⊣ A, with the warning that is given or with none.
READ = {
    "source,target,weight,effect_type / A,B,1,activation / B,A,1,repression": "",
    "source,target,direction,weight / A,B,1,0.8 / B,A,1,-0.6": SIZES,
    "source,target,is_stimulation,is_inhibition,weight / A,B,True,False,1 / B,A,False,True,1": "",
    "Source,Target,Type,Id,Label,Weight / A,B,Directed,0,activation,1 / B,A,Directed,1,inhibition,1": "",
    "source,target,type,whatever / A,B,1,activates / B,A,1,inhibits": "",
    "source,target,mor,effect / A,B,1,+ / B,A,1,-": "",
    "source,target,direction,mode / A,B,->,+ / B,A,->,-": "",
    "source,target,weight,sign / A,B,1,+ / B,A,2,-": "",
    "source,target,strand,effect,rho / A,B,-,+,-0.2 / B,A,+,-,0.1": "",
    "source,target,cell_type,interaction / A,B,2,activates / B,A,1,inhibits": "",
    "source,target,sign,effect / A,B,+,unknown / B,A,?,inhibition": "",
    "source,target,edge,label,sign / A,B,2,2,+ / B,A,1,1,- / B,A,3,1,-": "",
    "Source,Target,Type,Weight / A,B,Undirected,1 / B,A,Directed,-1": "1 link marked as undirected",
    "source,target,is_directed,sign / A,B,False,+ / B,A,False,-": "2 links marked as undirected",
    "from,to,sign,a,b / A,B,+,protein,expression / B,A,-,protein,binding and release": "",
    "source,target,is_inhibition / A,B,0 / B,A,1": "",
    "source,target,Is Repressor?,weight / A,B,no,1 / B,A,yes,1": "",
    "source,target,inhibitory,score / A,B,FALSE,0.3 / B,A,TRUE,0.2": "",
    "source,target,activates,inhibits / A,B,1,0 / B,A,0,1": "",
    "source,target,is_stimulation,is_inhibition,consensus_direction,consensus_stimulation,consensus_inhibition / "
    "A,B,True,False,False,False,False / B,A,True,True,True,False,True": "",
    "Gene,Regulated by,Effect / B,A,activation / A,B,repression": "",
    "Gene,Target of,Effect / B,A,activation / A,B,repression": "",
    "Gene,Regulates,Effect / A,B,activation / B,A,repression": "",
    "Target TF,Source TF,Mode of action / B,A,activation / A,B,repression": "",
    "Gene1,Gene2,Type,Source / A,B,+,TRRUST / B,A,-,KEGG": "",
    "Gene1,Gene2,Regulation / A,B,+ / B,A,-": "",
    "tf,target,regulator,sign / A,B,True,+ / B,A,False,-": "",
    "miRNA,Target Gene (Entrez ID),Target Gene,sign / A,2,B,+ / B,1,A,-": "",
    "TF,target,sign / A,B,0.4 / B,A,-0.3": SIZES,
    # CellOracle, pySCENIC's add_cor, SCENIC in R, BEELINE's reference and its PPCOR
    ",source,target,coef_mean,coef_abs,p,-logp / 17,A,B,0.41,0.41,1e-12,12 / 52,B,A,-0.33,0.33,1.0,-0.0": SIZES,
    "TF,target,importance,regulation,rho / A,B,12.5,1,0.3 / B,A,8.1,-1,-0.2": "",
    "TF\tgene\thighConfAnnot\tnMotifs\tbestMotif\tNES\tspearCor\tCoexWeight / "
    "A\tB\tTRUE\t2\tm1\t3.2\t0.2\t0.01 / B\tA\tFALSE\t1\tm2\t3.1\t-0.1\t0.02": SIZES,
    "Gene1,Gene2,Type / A,B,+ / B,A,-": "",
    "Gene1\tGene2\tEdgeWeight / A\tB\t0.9 / B\tA\t-0.4": SIZES,
}


@pytest.mark.parametrize("text", READ, ids=lambda text: text[:50])
def test_all_columns_are_weighed(load, text):
    for links, remarks in (with_remarks(load, lines(text), "net.csv"), with_remarks(mn.load, frame(text))):
        assert links == spelled("A+B B-A")
        assert READ[text] in remarks if READ[text] else not remarks


@pytest.mark.parametrize("text", ["A,B,1,activation / B,A,1,repression", "A,B,0.5,+ / B,A,0.25,-", "A B 0.5 / B A -3"])
def test_all_columns_are_weighed_without_a_header(load, text):
    assert with_remarks(load, lines(text))[0] == spelled("A+B B-A")


@pytest.mark.parametrize(
    "text",
    [
        '"","regulatoryGene","targetGene","weight" / "1","A","B",0.5 / "2","B","A",0.3',  # GENIE3, by write.csv
        '"regulatoryGene" "targetGene" "weight" / "7" "A" "B" 0.5 / "2" "B" "A" 0',  # by write.table
        "regulatory.gene\ttarget.gene\tweight / A\tB\t1 / B\tA\t0.25",
        "A\tB\t0.527481 / B\tA\t0.517994",  # GENIE3 in Python, and GRNBoost2 as its own example saves it
        "TF,target,importance / A,B,12.5 / B,A,8.1",
        "\tTF\ttarget\timportance / 2\tA\tB\t12.5 / 1\tB\tA\t8.1",
        "Gene1\tGene2\tEdgeWeight / A\tB\t0.9 / B\tA\t4e-05",
        "Gene1,Gene2 / A,B / B,A",
        "Source,Target,Type,Weight / A,B,Directed,1 / B,A,Directed,1",
        "source,target,direction,pmid / A,B,1,123 / B,A,1,456",
        "TF,target,importance,regulation,rho / A,B,12.5,0,0.01 / B,A,8.1,0,0.02".replace(",rho", ",p"),
    ],
    ids=lambda text: text[:50],
)
def test_scores_and_constants_are_no_signs(load, text):
    links, remarks = with_remarks(load, lines(text))
    assert links == spelled("A+B B+A")
    assert UNSIGNED in remarks
    assert not links_of(load(lines(text), drop_unsigned=True, sign="none"))


def test_scenic_leaves_a_weak_correlation_unsigned(load):
    text = "TF,target,importance,regulation,rho / A,B,12.5,1,0.3 / B,A,8.1,0,-0.01"
    assert links_of(load(lines(text), drop_unsigned=True)) == spelled("A+B")


def test_coefficients_are_signed_even_if_none_is_negative(load):
    links, remarks = with_remarks(load, lines("source,target,coef_mean / A,B,0.4 / B,A,0.3"), drop_unsigned=True)
    assert (links, SIZES in remarks) == (spelled("A+B B+A"), True)


@pytest.mark.parametrize("name", ["net.sif", "net.txt"])
def test_genes_may_be_named_as_columns_are(load, name):
    text = "GeneA regulation GeneB / GeneB inhibition GeneC / GeneC activation GeneA"
    assert with_remarks(load, lines(text), name)[0] == spelled("GeneA+GeneB GeneB-GeneC GeneC+GeneA")
    assert len(with_remarks(load, lines("Gene1\tGene2\t0.5 / Gene3\tGene4\t0.25"), name)[0]) == 2
    assert with_remarks(load, lines("1\t2\t0.5 / 2\t1\t0.25"), name)[0] == spelled("1+2 2+1")


def test_sif_has_no_header_unless_it_is_plain(load):
    assert len(with_remarks(load, lines("GeneA regulation GeneB / X inhibition Y"), "net.sif")[0]) == 2
    assert links_of(load(lines("node1 regulation node2 / X -1 Y"), "net.sif")) == spelled("X-Y")
    with pytest.raises(mn.ModelError, match="may be a header, or a link"):
        load(lines("source regulation target / X inhibition Y"), "net.sif")


# A table -> the columns that its refusal names, and what each choice that it offers gives.
ASKED = {
    "source,target,sign,effect / A,B,+,inhibits / B,A,-,inhibits": ("'effect' 'sign'", "A-B B-A", "A+B B-A"),
    "source,target,effect,weight / A,B,+,0.5 / B,A,+,-0.5": ("'effect' 'weight'", "A+B B+A", "A+B B-A"),
    "source,target,type,label / A,B,1,inhibition / B,A,2,activation": ("'label' 'type'", "A-B B+A", "A+B B-A"),
    "source,target,sign,is_inhibition / A,B,1,1 / B,A,-1,0": ("'is_inhibition' 'sign'", "A-B B+A", "A+B B-A"),
    "source,target,type,Wirkung / A,B,2,+ / B,A,2,-": ("'Wirkung' 'type'", "A+B B-A", "A-B B-A"),
    "source,target,sign,sign / A,B,+,- / B,A,-,-": ("'sign'", "A+B B-A", "A-B B-A"),
    "tf,target,log2 FC / A,B,0.5 / B,A,-1.5": ("'log2 FC'", "A+B B-A", "A+B B+A"),
    "tf,target,-x / A,B,1 / B,A,-1": ("'-x'", "A+B B-A", "A+B B+A"),
    "tf,target,type,score / A,B,1,0.5 / B,A,1,-0.5": ("'score' 'type'", "A+B B-A", "A+B B+A", "A+B B+A"),
    "5,A,B,0.5 / 2,B,C,-0.5": ("", "A+B B-C"),
    "5,A,+,B / 2,B,-,C": ("", "A+B B-C"),
    "A,+,12 / B,-,34": ("", "A+12 B-34"),
    "tf,target,Typ / A,B,1 / B,A,2": ("'Typ'", "A+B B-A", "A+B B+A"),
    "tf,target,DE / A,B,up / B,A,down": ("'DE'", "A+B B-A", "A+B B+A"),
    "tf,target,weight / A,B,1 / B,A,2": ("", "A+B B-A", "A+B B+A"),
    "tf,target,weight / A,B,2 / B,A,-1": ("", "A+B B-A", "A+B B+A"),
    "tf,target,type / A,B,A / B,A,R": ("", "A+B B+A"),
    "tf,target,is_activation / A,B,True / B,A,False": ("'is_activation'", "A+B B-A"),
    "source,target,inhibition / A,B,0 / B,A,1": ("", "A+B B-A"),
    "Gen,Ziel,Effect / A,B,+ / B,C,-": ("'Gen' 'Ziel'", "A+B B-C"),
    "Gen,Ziel,Wirkung / A,B,1 / B,C,-1": ("'Gen' 'Ziel'", "A+B B-C"),
    "Gen,Ziel,Wirkung / A,B,activates / B,C,inhibits": ("'Gen' 'Ziel'", "A+B B-C"),
    "x,y,regulation / A,B,activates / B,C,inhibits": ("'x' 'y'", "A+B B-C"),
    "x,y,activation / A,B,+ / B,C,-": ("", "A+B B-C"),
    "target,by,sign / B,A,+ / C,B,-": ("'by'", "A+B B-C"),
    "Gene,Driven through,Effect / A,B,+ / B,C,-": ("'Gene' 'Driven through'", "A+B B-C"),
    "gene,target,source,sign / A,B,KEGG,+ / B,C,GO,-": ("'gene' 'source'", "KEGG+B GO-C", "A+B B-C"),
    "regulator,tf,target,sign / A,B,C,+ / C,C,A,- / A,A,B,+": ("'regulator' 'tf'", "A+C C-A A+B", "B+C C-A A+B"),
    "source,target,target,sign / A,B,C,+": ("'target'", "A+B", "A+C"),
    "A,B / B,C": ("", "A+B B+C"),
    "0,1,2 / A,B,1 / B,C,2": ("", "A+B B-C"),
}


def follow(load, text, chosen):
    """The links with these columns. Where the reader asks about a further one, its first offer is taken."""
    try:
        return with_remarks(load, text, "net.csv", **chosen)[0]
    except mn.ModelError as error:
        further = advice_in(str(error))[0][0]
        assert not further.keys() & chosen.keys()
        return follow(load, text, chosen | further)


@pytest.mark.parametrize("text", ASKED, ids=lambda text: text[:50])
def test_the_reader_asks_and_its_advice_works(load, text):
    named, *outcomes = ASKED[text]
    with pytest.raises(mn.ModelError) as caught:
        load(lines(text), "net.csv")
    assert all(repr(name) in str(caught.value) for name in shlex.split(named))
    offers = advice_in(str(caught.value))
    assert [follow(load, lines(text), chosen) for chosen, _ in offers] == list(map(spelled, outcomes))


@pytest.mark.filterwarnings("ignore::morinet.ModelWarning")
@pytest.mark.parametrize("text", [text for text in ASKED if text.startswith(("tf,", "target", "0,", "A,"))])
def test_the_advice_works_at_the_command_line(load, tmp_path, text):
    with pytest.raises(mn.ModelError) as caught:
        load(lines(text), "net.csv")
    for chosen, flags in advice_in(str(caught.value)):
        result = CliRunner().invoke(app, ["info", str(tmp_path / "net.csv"), "--json", *shlex.split(flags)])
        assert json.loads(result.stdout)["parameters"] == load(lines(text), "net.csv", **chosen).parameters


def test_columns_are_given_by_name_or_by_position(load):
    text = "Table S1 / effect,b,score,a / +,B,0.1,A / -,C,0.2,B"
    choices = [("a", "b", "effect"), ("A", " B ", None), ("a", 1, np.int64(0)), ("a", "b", "0")]
    for regulator, target, sign in choices:
        chosen = {"regulator": regulator, "target": target, "sign": sign}
        assert links_of(load(lines(text), **chosen)) == spelled("A+B B-C")
        assert links_of(mn.load(frame(text.partition(" / ")[2]), **chosen)) == spelled("A+B B-C")
    assert links_of(mn.load(frame("a,b,sign / A,B,-").set_index("a"), regulator="a", target="b")) == spelled("A-B")
    assert links_of(load(lines("source,target,sign / A,B,-"), regulator="target", target="source")) == spelled("B-A")
    for header in ("", "Wirkung,Ziel,Gen / "):
        assert links_of(load(lines(f"{header}+,B,A / -,C,B"), regulator=2, target=1)) == spelled("A+B B-C")
    assert links_of(mn.load(pd.DataFrame([["-", "B", "A"]]), regulator=2, target=1)) == spelled("A-B")
    assert links_of(load(lines("#Gen\tZiel\tsign / A\tB\t-"), regulator="Gen", target="Ziel")) == spelled("A-B")
    assert "line 1 was read as a link" in with_remarks(load, lines("Gen,Ziel / A,B"), regulator=0, target=1)[1]


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"sign": "efect"}, "no column 'efect', which was given as the sign. Choose from 'source', 'target', 'effect'"),
        ({"sign": 3}, "a position from 0 to 2"),
        ({"sign": -1}, "no column '-1'"),
        ({"regulator": 1, "target": 2}, "'effect', which was given as the target, holds signs"),
        ({"regulator": "source", "target": "source"}, "both the regulator and the target"),
        ({"regulator": "target"}, "No column is named for the targets"),
        ({"sign": "source"}, "No column is named for the regulators"),
        ({"sign": False}, "or 'none' if the links have no signs"),
        ({"target": ["a"]}, "target must be the name or the position of a column"),
    ],
)
def test_a_wrong_choice_is_named(load, chosen, message):
    with pytest.raises(mn.ModelError, match=message):
        load(lines("source,target,effect / A,B,+"), **chosen)


def test_a_comment_is_a_header_only_if_it_names_the_signs_too(load):
    assert links_of(load(lines("# target genes list / A B + / B C -"))) == spelled("A+B B-C")
    assert links_of(load(lines("# target source sign / A B + / B C -"))) == spelled("B+A C-B")
    assert links_of(load(lines("#target\tsource\tis_inhibition / A\tB\t1"))) == spelled("B-A")


def test_only_an_edge_list_has_columns():
    with pytest.raises(mn.ModelError, match="only an edge list has columns"):
        mn.load("toggle", sign="effect")
    with pytest.raises(mn.ModelError, match="give neither"):
        mn.load(nx.DiGraph([("A", "B")]), regulator="source")


def test_the_attributes_of_a_graph_are_weighed_as_columns():
    assert links_of(mn.load(nx.DiGraph([("A", "B", {"weight": 1, "kind": "repression"})]))) == spelled("A-B")
    graph = nx.DiGraph([("A", "B", {"sign": 1, "kind": "repression"}), ("B", "A", {"sign": -1, "kind": "repression"})])
    with pytest.raises(mn.ModelError, match=r"The edge from 'A' to 'B': .*'kind'.*'sign'"):
        mn.load(graph)
    assert links_of(mn.load(graph, sign="sign")) == spelled("A+B B-A")


def test_a_link_in_the_names_of_a_table_is_not_lost():
    for text in ("A,B,0.5 / B,A,0.2", "GeneA,regulation,GeneB / GeneB,inhibition,GeneA"):
        with pytest.raises(mn.ModelError, match="header=None"):
            mn.load(frame(text))


@pytest.mark.parametrize("cells", [("", "+", "-"), ("0", "1", "-0.5")])
def test_a_matrix_is_refused_as_one(load, cells):
    with pytest.raises(mn.ModelError, match="matrix of genes"):
        load(lines(",A,B,C / A,{0},{1},{2} / B,{2},{0},{0} / C,{0},{1},{0}".format(*cells)))


@pytest.mark.parametrize("name", ["weight", "coef_mean", "sign"])
@pytest.mark.parametrize("cells", [("0.5", "(0.4)"), ("0.5", "0.4-"), ("-0.5", "#DIV/0!"), ("-0.5", "about 0.4")])
def test_a_damaged_weight_does_not_cost_the_others_their_signs(load, name, cells):
    with pytest.raises(mn.ModelError, match=f"Line 3: .*{re.escape(repr(cells[1]))} is not"):
        load(lines(f"source,target,{name} / A,B,{cells[0]} / B,A,{cells[1]}"))


def test_one_sign_for_all_is_remarked_on_if_another_column_may_hold_the_signs(load):
    assert not with_remarks(load, lines("source,target,type,pmid / A,B,1,12 / B,A,1,34"))[1]
    for cells in (("green", "red"), ("0", "1")):
        text = lines("source,target,type,look / A,B,1,{} / B,A,1,{}".format(*cells))
        assert "all links got the one sign in column 'type'" in with_remarks(load, text)[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target,direction,effect / A,B,->,+ / C,A,<-,-", "Line 3: The direction '<-' may mean"),
        ("A is activated by B / B is inhibited by A", "Line 1: This reads as a sentence"),
        ("Target genes list / A B + / B C -", "Line 1: This may be a title or a header"),
        ("source,target,sign / A,B,True", "If true means repression, name its column 'is_inhibition'"),
        ("cyclin D activates E2F", "Line 1: This reads as a sentence"),
        ("Gene1 regulation Gene2 / Gene3 inhibition Gene4", "may be a header, or a link"),
        ("Gene1,Gene2 / Gene2,Gene3", "may be a header, or a link"),
        ("0,1.5,2.5 / 1,1.2,2.2", "'1.5' stands where the target should"),
        ("id1,A,B,+ / id2,B,A,-", "not recognised.* give regulator= and target="),
    ],
)
def test_what_could_be_read_in_two_ways_is_refused(load, text, message):
    with pytest.raises(mn.ModelError, match=message):
        load(lines(text))


def test_a_matrix_loads_as_the_manual_says():
    matrix = pd.DataFrame([[0, 0.5], [-1, 0]], index=["A", "B"], columns=["A", "B"])
    links = matrix[matrix != 0].stack().dropna().reset_index()
    assert links_of(mn.load(links, regulator=0, target=1, sign=2)) == spelled("A+B B-A")


def test_a_link_that_acts_on_loss_is_refused_as_one(load):
    with pytest.raises(mn.ModelError, match=r"Line 1: 'degrades' is not a sign. It acts on the loss .* write inhibits"):
        load(lines("A degrades B / B activates A"), "net.sif")


def test_arrows_alone_may_be_links_or_reactions(load):
    with pytest.raises(mn.ModelError, match=r"a link that activates, or a reaction.*'activates'.*\.sif"):
        load(lines("A -> B / B -> C"))
    assert links_of(load(lines("A -> B / B -> C"), "net.sif")) == spelled("A+B B+C")
    assert links_of(load(lines("A activates B / B activates C"))) == spelled("A+B B+C")


# Properties

GENE_COLUMNS = [("regulator", "target"), ("Source", "Target"), ("TF", "gene"), ("Gene1", "Gene2"), ("from", "to")]
SIGN_COLUMNS = [
    {"sign": ("1", "-1")},
    {"Effect": ("+", "-")},
    {"Type": ("1", "2")},
    {"anything": ("activation", "repression")},
    {"weight": ("0.8", "-0.6")},
    {"coef_mean": ("0.01", "-2.5")},
    {"is_inhibition": ("0", "1")},
    {"is_stimulation": ("True", "False"), "is_inhibition": ("False", "True")},
]
CONSTANTS = {
    "weight": ["1", "0.5", "2", "-1"],
    "direction": ["1", "->", "forward"],
    "type": ["1", "2", "directed", "+"],
    "interaction": ["pp", "1", "binds"],
    "value": ["1", "0"],
    "mor": ["1"],
    "regulation": ["1", "direct"],
    "flag": ["+", "-", "True", "-1"],
    "is_directed": ["True"],
    "species": ["human", ""],
}
IRRELEVANT = {
    "pmid": ["123", "4567", "89;10"],
    "n_papers": ["1", "2"],
    "strand": ["+", "-"],
    "mark": ["+", "-"],
    "logFC": ["0.3", "-2", "1"],
    "correlation": ["0.3", "-0.2"],
    "strength": ["0.3", "7", "1"],
    "confidence": ["A", "B", "C"],
    "validated": ["0", "1"],
    "cell type": ["1", "2"],
    "target count": ["1", "2", "30"],
    "note": ["seen in liver", "does not bind", ""],
    "": ["1", "2", "-1"],
}


@pytest.mark.parametrize("seed", range(150))
def test_the_order_of_the_columns_and_further_columns_change_nothing(load, seed):
    rng = random.Random(seed)
    genes = ["Sox2", "T", "ACT", "7157", "NKX2-2"]
    pairs = rng.sample([(regulator, target) for regulator in genes for target in genes], rng.randint(2, 8))
    represses = [False, True, *(rng.random() < 0.5 for _ in pairs[2:])]
    table = dict(zip(rng.choice(GENE_COLUMNS), zip(*pairs, strict=True), strict=True))
    table |= {name: [cells[each] for each in represses] for name, cells in rng.choice(SIGN_COLUMNS).items()}
    further = {name: [rng.choice(cells)] * len(pairs) for name, cells in CONSTANTS.items()}
    further |= {name: rng.choices(cells, k=len(pairs)) for name, cells in IRRELEVANT.items()}
    table = dict(rng.sample(sorted(further.items()), rng.randint(0, 8))) | table
    shuffled = pd.DataFrame(dict(rng.sample(sorted(table.items()), len(table))))

    expected = {pair: "-" if each else "+" for pair, each in zip(pairs, represses, strict=True)}
    assert with_remarks(load, shuffled.to_csv(index=False, sep=rng.choice(",;\t")))[0] == expected
    assert with_remarks(mn.load, shuffled)[0] == expected
