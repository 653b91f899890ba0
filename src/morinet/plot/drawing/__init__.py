"""Boxes and arrows, for the figures that show a network.

Every length is in points, with x to the right and y upwards. A figure takes these steps:

    nodes       gives each species a box that fits its name, and each link a width
    layout      places the boxes, by stress minimisation and a local search
    routing     finds a curve for each link, clear of the boxes and of earlier links
    canvas      draws boxes, curves and text, and at the end puts them on axes
    key         explains the symbols, below the drawing

All of them work with the boxes and curves of `geometry`.
"""
