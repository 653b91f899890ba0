"""Tables of text, which may hold an edge list or Boolean rules: their cells, and what those mean.

rows      from text to rows of cells
headers   what the name of a column means, and how a user refers to a column
signs     the ways to write a sign
"""
