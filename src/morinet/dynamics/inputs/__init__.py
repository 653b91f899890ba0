"""What a network's inputs do in the long run, as read from their formulas.

An *input* is a part of a formula that depends on time and on no state. It has *ended* once it switches no more, and
has come as near to its limit as matters. A quiet stretch of a run never shows that, since a step may come much later.

Each module builds on those above it.

    asymptotics  how an input behaves for late times: its sign, and how fast it grows or fades
    limits       the formula that is left once its inputs have ended
    timetable    when inputs switch or peak, and when they have faded
    final        the final network, in which every input has its last value and no event is left
    tail         whether what is left of a fading input still matters
    triggers     which events can still fire
"""
