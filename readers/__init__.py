"""Uploads to tidy frames. One engine reads every survey kind from a recipe; docs/architecture.md has the stages.

    kinds/      what is particular to a survey kind, after Apply
    engine.py   runs the stages, and columnar.py does the same on a large file, piece by piece
    prove/      tests the rows against what the file says of itself
    draft/      fills in what a recipe leaves open, with evidence
    apply/      a grid and a plan to blocks of rows, without guessing
    recipes/    choosing a recipe, binding it to a header as a plan, and writing it back
    files/      an upload to grids of text
    values/     text to numbers, dates, directions and classes

Imports point down this list.
"""
