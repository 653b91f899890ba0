"""Boxes and arrows, for the figures that show a network.

Every length is in points, with x to the right and y upwards. A figure takes these steps:

    nodes       gives each species a box that fits its name, and each link a width
    layout      places the boxes, by the score of `untidiness`
    routing     finds a curve for each link, on the grid of `ground`
    canvas      draws boxes, curves and text, and at the end puts them on axes
    key         explains the symbols, below the drawing

All of them work with the boxes and curves of `geometry`.
"""
