"""Digests that tell one network or function from another, and are the same in every process.

Checkpoints hold these digests, so all that goes into one is part of the file format: each name, each order, and
even whether something is a list or a tuple. A change makes morinet refuse the files of earlier releases.

    networks    the digest of a network
    results     what counts of one of morinet's own results
    functions   the digests of an analysis, and of all that it can reach
"""
