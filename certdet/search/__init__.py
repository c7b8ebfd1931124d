"""Branch and bound for any problem, in jobs that can be shared out and resumed.

`problem` says what a problem must provide, and `driver.maximise` solves it. Nothing here knows
what a matrix is.
"""
