"""Linear systems and inverses. See docs/theory/systems.md.

`hulls.system_hull` and `checking` are the ways in. Both take a `system.System` to `routes`, which
picks `boxes` for independent entries, `families` for terms of low rank, and else `cramer`.
"""
