"""Signed edge lists: RACIPE topologies, SIF, CSV and TSV files, pandas tables and networkx graphs.

Each becomes rows of cells, then a `diagram.Diagram` of what the rows state, and then a Network. Nothing that could
change a link is guessed in silence: it is refused with its line, or is remarked on.

    reader        from the text of a file; start here
    objects       from a pandas table or a networkx graph
    evidence      whether a text is an edge list at all, what separates its cells, and where its header is
    tables        from rows to a diagram, with a header or without one
    gene_columns  weighs the columns that may hold the regulators and the targets
    sign_columns  weighs those that may hold the signs
    diagram       joins the rows about each pair of genes, and makes the Network, which is logical if it has AND gates
    names         the genes that a cell names, which a spreadsheet may have damaged

Rows, headers and the ways to write a sign are in `io.tabular`.
"""
