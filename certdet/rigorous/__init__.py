"""Rigorous vectorised binary64 kernels, valid in every rounding mode. Private to certdet.

Callers run them under `np.errstate(all="ignore")`. A kernel that cannot give a finite bound
raises `Breakdown`.
"""
