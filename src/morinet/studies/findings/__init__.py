"""What a finished study has found, as the records with which its report opens. `reporting.sentences` words them.

scans    `examine_scan`: the states, cycles and links along one parameter
gammas   `examine_gammas`: how close finite binding rates come to the thermodynamic model
signs    `explained_signs`: which links of an Explanation or a Cut are written as repressions

The findings on a Memory and a PathMemory are in `studies.explaining.memory_findings`.
"""
