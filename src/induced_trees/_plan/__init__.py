"""Planning: only this package knows all the engines. Vertices are positions in `Graph.labels`.

Three steps stay apart. `costs.py` predicts, `choose.py` decides, and the module of each question carries that out.
"""
