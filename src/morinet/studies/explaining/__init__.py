"""From a network to records of findings: the work behind `explain`, `suggest_subnetworks` and `cut`.

A record holds computed values, and `reporting` words it. Quick estimates only choose what to compute, and are never
recorded. Each module builds on those above it:

    limits              the records of how far the findings hold, and of skipped steps
    schedule            divides a time budget among steps, and keeps those records
    behaviour           what a network does: it settles, cycles, or has only a transient
    findings            the records of what was found, with one class for each kind
    couplings           the mean Jacobian of that behaviour, for quick estimates
    fates               the stable states, and where scattered starts end
    effects             the same network without one link, and how it then differs
    holding             the links that hold a level, though they may have no influence
    parameters          the parameters that are worth scanning
    species_weights     which species may be suggested, and which are preferred
    candidates          subnetworks in the order of an estimate of their feedback, by a beam search
    projecting          projects onto a candidate, to learn whether its bulk is stable
    behaviour_findings  makes the findings on what the model does, on its stable states and on the subnetwork
    memory_findings     those on the strongest loop, and on the sign, the delay and the channels of a memory
    cut_findings        those on what happens without a link
    protocols           what a figure reads of the public Explanation and Cut
    signs               the signs with which it writes their links
    suggestions         `rank_subnetworks`
    cutting             `cut_link`, and its CutRecord
    steps               `explain_network`, which takes all the steps in turn, and its ExplanationRecord; start here
"""
