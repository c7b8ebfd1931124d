"""Model files, as docs/reference/models.md describes them.

`jsonfile` and `textfile` find a model's parts, `building` makes the model of them, and `writing`
goes the other way. `statements` and `arrays` take a text apart.
"""
