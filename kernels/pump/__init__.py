"""The closed forms of a whole pump. Lengths are over R, speeds over U = ωR and heads over U².

The flow is q = flow/(ωR³), and angles are in degrees from the tangent. The model is this project's own, put
together from textbook parts. The numbers marked as fitted were fitted to the rated points of sold pumps.
"""
