"""Running a network that has events. `dynamics.course` is the way in.

A trigger is a logical formula in comparisons, such as `time > 5 and A < 1`. It can change only where the two sides of
a comparison cross. So a run follows the sign of their difference, and stops at each crossing to see what is due.

    hybrid       a run that goes from one such stop to the next; start here
    forecast     warns early of a run with very many firings, and shows its progress
    event_queue  what happens at a stop: events are triggered, wait, are called off, and fire in their order
    zeno         detects events that fire without end: chattering and Zeno behaviour
    formulas     the triggers, delays, priorities and assignments, compiled, and the comparisons with their slopes
"""
