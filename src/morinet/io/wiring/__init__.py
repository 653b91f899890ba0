"""Signed edge lists: RACIPE topologies, SIF, CSV and TSV files, pandas tables and networkx graphs.

Each becomes rows of cells, then a `diagram.Diagram` of what the rows state, and then a Network. Nothing that could
change a link is guessed in silence: it is refused with its line, or is remarked on.

    reader    from the text of a file; start here
    objects   from a pandas table or a networkx graph
    evidence  whether a text is an edge list at all, and what separates its cells
    tables    from rows to a diagram, with a header or without one
    headers   which columns a header names
    diagram   joins the rows about each pair of genes, and makes the Network
    names     checks the names of genes, which a spreadsheet may have damaged
    signs     the ways to write a sign
    rows      from text to rows of cells
"""
