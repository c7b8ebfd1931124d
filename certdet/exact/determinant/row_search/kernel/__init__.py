"""The compiled half of the row search. Importing any module here imports Numba."""
