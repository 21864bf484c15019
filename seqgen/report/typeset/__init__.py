"""Formulas as mathematics: a tree is laid out in boxes, which are written as MathML or TeX."""
