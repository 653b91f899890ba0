"""The stable states of many parameter sets, found by following the dynamics from many starts in each.

All the sets and starts take their steps together. Whatever that does not settle goes to `steady`, one start at a time.
Nothing that is found for one set depends on the others. Each module builds on those above it:

    walls      the poles and the totals beyond which a model has no meaning
    stack      one network's equations at many parameter sets
    survey     what one run shows of a network: the sizes of its levels, and what raises and lowers each
    ranges     the least and the greatest level that each species can keep up
    starts     starts that cover those ranges, and keep the conserved totals
    checking   polishing a point at which a trajectory slows down, and telling whether it is a stable state
    search     stepping the starts until each is near a stable state; start here
    leftovers  following the others one at a time, to learn what they do instead
"""
