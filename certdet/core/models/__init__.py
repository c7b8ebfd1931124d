"""Models: matrices whose entries are expressions in parameters, each of which has a range.

`matrix` holds the public class. Its expressions are one `graph`, which any number system of
`arithmetic` can evaluate. A `draft` collects a model's parts, with the help of `parser` for text,
`symbolic` for SymPy and `ranges`; `printing` turns the graph back into text.
"""
