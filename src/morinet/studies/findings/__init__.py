"""What a study has found, in the plain sentences with which its report opens.

Every sentence is made from numbers that the result holds, and claims no more than they show.

    scans    `scan_findings`: the states, cycles and links along one parameter
    gammas   `gamma_findings`: how close finite binding rates come to the thermodynamic model
    signs    `signs_of`: which links of a result are written as repressions

The sentences on a Memory and a PathMemory are in `studies.explaining.sentences`.
"""
