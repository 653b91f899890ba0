"""What a network is: its nodes and graph, its promoters, and their expansion into binding reactions.

Genes, promoters and conformations
----------------------------------
A gene's DNA has conformations `n`, each with a weight `w_n` and a production rate `α_n`. By Eqs. (1) and (2) of
Herrera-Delgado, Perez-Carrasco, Briscoe and Sollich (2018), doi:10.1371/journal.pcbi.1006003, the gene produces at

    Σ α_n w_n xⁿ / Σ w_n xⁿ = output / partition

where `xⁿ` multiplies the levels of the bound molecules. Four classes in `nodes` describe this.

    Reaction          makes the protein, at that rate. The equations come from reactions alone.
    Promoter          is that rate, as the two polynomials `output` and `partition`. It is private, and no node.
                      A declared one is `Reaction.promoter`. In an imported law, recognition finds it.
    Gene              is what a user sees of a Promoter. It is made on demand, at the present parameter values.
    DNAConformation   is one term of `partition`, with its `w_n` and `α_n`. A Gene lists them on demand, since
                      the polynomials stay factored and may have far too many terms to list.

Before expansion, a Gene and its conformations only describe the Reaction's law, and have no levels. In `Network.graph`:

    Protein ──regulator──▶ Gene ──drives──▶ Reaction ──product──▶ Protein
                            └──conformation──▶ DNAConformation

Expansion replaces the Reaction and its Promoter by mass action. Each conformation becomes a species, and the Gene
remains only to group them:

    Protein ──regulator──▶ Gene ──conformation──▶ DNAConformation
    DNAConformation + Protein ⇄ DNAConformation         a Reaction that binds, and one that unbinds
    DNAConformation → DNAConformation + Protein         a Reaction that produces

Where the paper's equations are
-------------------------------
    Eq. (1), production and decay           `nodes.Promoter.law`, and `builder.NetworkBuilder.species` for the decay
    Eq. (2), occupancies                    `promoters.sites` for the weights, `promoters.genes.occupancy_weight`
    Eqs. (11) and (14), binding reactions   `expansion._Expansion._add_step`, for each of `expansion.binding_steps`
    Eqs. (12) and (13), detailed balance    `expansion._Expansion._add_step`

The modules
-----------
Each imports only from those below it.

    builder       NetworkBuilder, which declares a network in Python
    qualitative/  gives rate laws to logical models and wiring diagrams
    network       Network, the public class
    expansion     turns promoters into binding reactions
    unlinking     removes one regulatory link
    holding       fixes species and inputs at constant values
    levels        reads the levels of a start, which may be a state of a related network
    roles         tells the constants that are rates or levels from those that are structure
    definition    the inside of a Network, which the rest of morinet reads
    assumed       the note which says that a network's constants are assumed
    graph         joins the nodes by edges
    labels        gives each quantity a readable name that no other has
    naming        turns display names and labels into ids, and back
    tables        puts labels into data frames, beside the ids or in their place
    promoters/    declares promoters, recognises them and lists their conformations
    laws/         divides a rate law into gain and loss
    equations     the differential equations, in symbols
    events        Event, a sudden change
    nodes         Protein, Reaction, Gene, DNAConformation, Promoter and plain quantities
    loops         the cheapest feedback loops through a link
    links         a link with its sign, and `link_text`, which writes every link that people see
    calculus      derivatives, also of formulas with kinks
    formula       reads the text that users type, and shows expressions as text
    rounding      tells a sum that cancels from one that is small
    expressions   builds, inspects and evaluates symengine expressions
    garbage       pauses Python's garbage collector during work on a large network
"""
