"""Maps of where a model is regular, over one or two of its parameters.

| Module | What it does |
|---|---|
| `axes` | Chooses the parameters to draw |
| `planes` | Cuts a model down to a cell, and bounds its determinant on many cells at once |
| `refining` | Halves the cells until each is proved to be of one kind, or is small |
"""
