"""Formulas as fast functions of arrays, with their exact derivatives.

A large network repeats a few shapes of law, with other species and numbers in them. So each shape is differentiated
and compiled once, and all its instances are evaluated together. Every function here reads its values along the last
axis of an array. Earlier axes hold many states or parameter sets at a time.

    fluxes    Fluxes: rate laws and their derivatives; start here
    rates     all the rates of a small model as one function, for solvers
    columns   all the rates for a tall stack of states, as a few array operations
    pieces    cuts a law with many regulators into small pieces, which `numerics.chain_rule` joins again
    batches   compiles any formulas, and evaluates them, one shape after another
    shapes    sorts formulas by their shape
    operands  takes formulas apart, in an order that is the same in every process
"""
