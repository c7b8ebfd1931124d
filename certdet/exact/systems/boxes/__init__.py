"""Systems whose entries are independent. The box must be regular.

For sign vectors y and z, the *vertex* is A = C - diag(y)·R·diag(z) with b = c + diag(y)·r. For each
y, just one solution of such a vertex has the signs z; call it x(y). The greatest s·xᵢ is taken at
an x(y) whose y has the signs of s times row i of some member's inverse (Rohn).

`vertices` finds x(y) exactly, and `rounded` encloses it for many y at once. `signs` bounds the
inverse over the whole box, which settles most of y if that is narrow. `search` branches on the
rest, and `method` puts these together.
"""
