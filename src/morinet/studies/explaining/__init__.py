"""From a network to findings in plain sentences: `explain`, `suggest_subnetworks` and `cut`.

Every sentence is made from a computed value. Quick estimates only choose what to compute, and are never reported.
Each module builds on those above it:

    schedule      shares a time budget among steps, and keeps what was said and what was skipped
    words         names, links and numbers as sentences have them
    outline       a rough run over all timescales, and how long a run must be to show what happens
    behaviour     what a network does: it settles, cycles, or has only a transient
    couplings     the mean Jacobian of that behaviour, for quick estimates
    fates         the stable states, and where scattered starts end
    effects       the same network without one link, and how it then differs
    holding       the links that hold a level, though they may have no influence
    parameters    the parameters that are worth scanning
    dna           tells which species are forms of a gene
    appeal        which species may be suggested, and which are preferred
    candidates    subnetworks in the order of an estimate of their feedback
    projecting    projects onto a candidate, to learn whether its bulk is stable
    sentences/    the words for each of these results
    layout        headed lists of sentences, as text and as HTML
    suggestions   `suggest_subnetworks`
    cutting       `cut`, and the Cut that it returns
    explanation   the Explanation
    steps         `explain`, which takes all the steps in turn; start here
"""
