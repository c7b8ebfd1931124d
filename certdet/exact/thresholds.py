"""Every measured threshold of the exact methods, with its reason.

These choose among methods and steps, so they affect speed and reach, and never soundness. A limit
that a proof depends on stands beside that proof. "Work" is `IntegerBox.work`, and the "cost" of an
enumeration is the base-2 logarithm of its steps.
"""

import math
from fractions import Fraction

# The choice of method.

ENUMERATED_COST = 20
ENUMERATED_COST_PROVED = 12
"""Up to order 5 and this cost, enumeration beats the searches. A checker enumerates more slowly."""
ENUMERATED_ORDER = 5
ENUMERATED_COST_LARGE = 6
"""At higher orders, only for so few vertices."""
ENUMERATED_TIES = 128
"""With more vertices that floats cannot tell apart, the signs of cofactors settle them sooner."""
CHECKED_COST = 16
"""The most that a certificate asks a checker to enumerate. Beyond it, a search gives the proof."""
CHEAP_EXACT_WORK = 10**9
"""Up to here an exact inverse or echelon form takes well under a second: order 50 in binary64."""
ALWAYS_A_WITNESS_WORK = 2 * 10**10
"""Up to here one exact determinant is quick enough to take after the time is up."""
WORKERS_AT_ONCE_WORK = 10**13
"""From here one exact determinant takes longer than workers take to start: about order 550."""
CLASS_WRITTEN_OUT = 200
SEARCH_WRITTEN_OUT = 2000
"""The largest orders at which a dense method writes out a box that is held by its diagonals."""
BLOCK_TRIAL_NODES = 200
"""Blocks cannot prune against a claim, but their brackets after so many nodes often settle it."""
FLOATING_ENDS_WORK = 2 * 10**10
"""From here an exact determinant costs more than a floating enclosure, so a gap does without it."""
GAP_REFINEMENTS = 6
"""Rounds with a smaller gap, where an answer's parts were within theirs and the whole is not."""
ENCLOSE_FIRST_ORDER = 5
"""Below this order, the hull of a box is as quick as an enclosure, so `check` starts with it."""
ENCLOSE_SECONDS = 2
"""The sharpest enclosure may take nearly so long on a hard box."""

# Small boxes with many ties.

TIED_ORDER = 6
TIED_TRIAL_SECONDS = 2.0
TIED_TRIAL_NODES = 2000
"""Up to this order, a search that outlasts these is stuck on ties, and enumeration is quicker."""
TIED_MOST_TIES = 100_000
"""With more, faint radii beside wide ones swamp that enumeration too."""

# The sign search.

BORDER_FROM_DRIFT = 0.05
"""From this drift on, a border gives the sharper cofactors."""
FACE_COST = 18
FACE_COST_PROVED = 8
FACE_ORDER = 12
FACE_LINES = 8
"""A face is enumerated up to the first cost; up to the second for a proof or above this order,
where the point rows are slow to eliminate; and only with so few free rows or columns."""
FACE_TIES = 4096
"""Enough for any face of order 4, which so never waits for the row search to load."""
FEW_FAINT = 6
"""With more faint entries, their near ties would swamp an enumeration."""
NEARER_END_MISSES = 3
"""With faint radii, the costly exact bound on the end nearer zero looks attained on every face."""
WINDOW_FROM_FREE = 60
WINDOW_DOWN_TO_FREE = 6
"""A window is opened on more free entries than the first count, and dropped at the second."""
PROMISING_DOUBT = 1.2
"""With less doubt in Q and W, a window mostly beats the row search on long rows."""
CLIMB_SWEEPS = 12
CLIMB_RESTARTS = 12
"""A climb rarely moves after so many sweeps, and more random starts rarely find a better vertex."""

# The sign search against the row search.

FEW_FREE = 30
"""With enclosed cofactors and so few free entries, branching on entries beats listing rows."""
MANY_FAINT = 12
FAINT_SHARE = 0.3
"""With more faint entries than both, the row search meets too many near ties. Symmetries make
exact ties, which are worse, and only the row search can use them."""
LONG_ROWS = 14
LONG_ROW_JOB_SECONDS = 3.0
"""From this order the row search needs up to a second to take up a node, so its jobs are long.
Windows then go first, and the row search races them."""
RACE_HEAD_START = 1.5
RACE_EVEN_SECONDS = 4.0
RACE_LATER_SHARE = 0.2
"""Measured at order 15: where the rows beat the windows, they mostly do so within seconds."""

# The row search.

KERNEL_TRIAL_NODES = 500
KERNEL_TRIAL_VERTICES = 4
"""The kernel's trial on a part, which costs about as much as one exact node, and the good vertices
that it may meet on the way."""
SYMMETRY_CANDIDATES = 1 << 16
"""With more candidates an exact node takes seconds, so symmetry is left unused."""
KERNEL_CALL_WORK = 40_000_000
"""Multiplications in one call of the kernel: some hundredths of a second."""
EXACT_BALL_ROUNDS = 40
"""The most rounds of fitting for a ball that is then applied in integers."""
TAPE_FIRST_WORK = 1_000_000_000
"""Multiplications in fitting the ball that a tape begins with, which cannot be cut off."""
TAPE_RUN_PER_SETUP = 25
"""A tape is slow to begin, for the checker too. So its job may run so many times as long as that
took, up to LONG_ROW_JOB_SECONDS."""
TABU_WORK = 30_000_000
"""Moves of the tabu search times n²: about a tenth of a second."""

# Wide boxes.

MOMENT_SECONDS = 0.25
MOMENT_LATER_SECONDS = 1.0
MOMENT_NODES = 2000
"""A search gets the moment bound and a tabu search once it has outlasted what those cost: the first
time from the order LONG_ROWS, and the second below it; or under a node limit, so many nodes."""
MOMENT_HURRIED_SECONDS = 5
MOMENT_MOST_DELAY = 12
"""They rarely help to close an end exactly. So a search for that with a longer time limit waits
longer in proportion, up to so many times, and one that closes soon pays nothing for them."""
MOMENT_LEAST_SECONDS = 0.15
MOMENT_REPEATABLE_SECONDS = 1.5
MOMENT_MOST_SECONDS = 30
MOMENT_SHARE = 0.3
"""The work for the moment bound, as seconds: after the time is up, under a node limit, and at most.
Otherwise it has this share of the time that is left."""
WIDE_TABU_MOVES = 2000
WIDE_TABU_RUNS = 8
"""At order 20 and radius 1, these reach a third more than as many climbs alone."""

# The moment search.

MOMENT_SEARCH_ORDER = 120
"""A node costs O(n⁴), and about half a second at this order."""
MOMENT_FIRST_STEPS = 20
MOMENT_COLD_STEPS = 50
MOMENT_WARM_STEPS = 9
"""Steps of a first fit, for the magnitude and then for the end; and of one from a parent's."""
MOMENT_ENOUGH_HELD = 0.1
"""Once this share of a face's free entries is held, another fit gains more than a branch."""
MOMENT_STALLED = 0.02
"""Once the signs of cofactors hold less than this share, a fit gains more than another round."""
MOMENT_TIED_ORDERS = range(6, 61)
"""At order 5 the polynomial takes over sooner than fits would close a symmetric box."""
MOMENT_TIED_ENTRIES = 140
"""With more free entries the tied bound gains little, and a step takes a checker 0.3 s or more."""
MOMENT_LEAST_CUT = 0.125
MOMENT_ENOUGH_CUT = 0.2
"""A range is cut only by this share or more. With this share cut on average, a fit comes next."""
MOMENT_RACE_SHARE = 5
"""Where windows have not closed an end in RACE_EVEN_SECONDS, the moment search gets so many times
their time. At the nearer end of a regular box they often win, so there the race stays even."""
MOMENT_JOB_SECONDS = 0.6
"""A worker starts each job without a fit, which costs as much as several nodes."""

# Symmetric boxes.

SYMMETRIC_WITNESS_ORDER = 100
"""Up to this order a climb and its exact determinant are quick enough after the time is up."""
SYMMETRIC_PATIENCE = 300
"""Nodes spent, beyond as many again as met the tolerance, on showing that an end is exact."""
SYMMETRIC_TOP_REPEATS = 8
"""Once so many climbs have ended on the same highest top, more random starts rarely beat it."""
SYMMETRIC_STOPPED_PROOF = 200_000
"""Numbers in the proof of a stopped end. Its polynomial steps are slow to check."""
POLYNOMIAL_ORDER = 4
"""Up to this order the search starts on det as a polynomial, and needs no relaxation."""
POLYNOMIAL_COEFFICIENTS = 3**11
POLYNOMIAL_SIZES = ((7, (11, 11)), (10, (9, 10)), (24, (6, 7)), (64, (5, 6)), (math.inf, (3, 4)))
"""Up to each order, log₃ of the Bernstein coefficients allowed at first, and after many halvings.
These keep the building of a polynomial to about a second."""
POLYNOMIAL_MINORS_ORDER = 10
"""Up to this order, with about as many free entries as rows, an expansion by minors is several
times as quick as elimination."""
ALWAYS_NEWTON = 6
"""With so few free entries, a look for an inner optimum costs little beside a split."""
EXACT_COFACTOR_ORDER = 60
"""Up to this order, faint radii are worth an exact inverse."""
RELAX_AFTER_NODES = ((5, 512), (math.inf, 128))
"""Up to each order, the nodes after which the searches for independent entries get a turn."""
RELAX_GROWTH = 8
"""Their first turn has so many times those nodes, and each later one so many times the last."""
RELAX_TAKES_OVER_ORDER = 10
"""Above this order, a relaxation that nearly closes an end is refined in place of the search."""
BLOCK_REFINEMENTS = 8
"""Rounds of squaring the tolerance, before a claim that no round separates is given up."""

# The expansion of a model's determinant.

EXPANSION_WORK = 10**7
EXPANDED_TERMS = 100_000
"""Products of two terms, and terms of one polynomial. An expansion that fails takes some tenths of
a second. Vandermonde's determinant of order 8 has 40,320 terms."""
EXPANDED_STEPS = 20_000
"""Each step of the entries takes some tens of microseconds, however small its polynomial."""
EXPANDED_VARIABLES = 100
EXPANDED_DEGREE = 200
EXPANDED_BITS = 20_000
"""Beyond these, one call of FLINT, which cannot be interrupted, may take seconds."""
CANCELLATION_ORDER = 8
"""Up to this order, a model of rank one is expanded first, in case irrational entries cancel."""
EXPANDED_MINORS = 300
"""With more minors of one size, as a dense matrix has from order 11, elimination is quicker."""
ANGLE_MULTIPLE = 12
"""The sine of a higher multiple of an angle is a polynomial that cancels badly."""
WRITTEN_TERMS = 2000
"""Factors with more terms take longer to evaluate than any matrix that could be expanded."""
WRITTEN_GROWTH = 2
"""A determinant that does not factor replaces the entries up to so many times their steps. Taylor
models of it were twice as quick up to 1.4 times, level at 2.7, and slower at 15."""
CENTRE_FROM_CANCELLATION = 64
CENTRED_TERMS = 50_000
"""A factor is written about the centre if that makes the sum of its terms' magnitudes so many times
smaller, and the shift forms at most so many terms. Otherwise the form about 0 is the shorter."""
PRODUCT_FIRST_TOLERANCE = Fraction(1, 8)
"""So rough a hull of each factor is quick, and as a rule shows its sign."""
POLYNOMIAL_SHIFT_WORK = 10**7
"""Beyond this, one node of the polynomial search, which cannot be interrupted, takes seconds."""
POLYNOMIAL_TRIAL_NODES = 2000
POLYNOMIAL_TRIAL_WORK = 4 * 10**7
POLYNOMIAL_TRIAL_SECONDS = 5
"""Nodes, nodes times Bernstein coefficients, and time. On random affine models the exact polynomial
was 3 to 30 times as quick as Taylor models, and far within these. After them, those take over."""
QUOTIENT_SPARE_ROUNDS = 4
"""Rounds spent, once a quotient's end is within the tolerance, on showing that it is exact."""

# Regularity.

ALL_SIGNS_ORDER = 14
"""Up to this order, all sign vectors take less time than the start of a search for the hull."""
HULL_TRIAL_NODES = 100
SIGN_TRIAL_ENTRIES = 3_000_000
"""A first try of each search. Each takes a fraction of a second at order 30."""
DESCENT_STARTS = 30
DESCENT_WORK = 300_000_000
"""A descent's starts times n³, and the steps of each times n², stay below this: about 2 s. Beyond
it, the search by flips does better."""
FLIPS_PER_ROW = 10
FLIP_RUNS = 8
FLIP_LONGER_RUNS = 200
"""Moves of one tabu search on the signs, and its runs before the exact tests and after their trial.
At order 60 a run takes about 30 ms."""
SEMIDEFINITE_STEPS = 600
"""At most. It ends sooner once its bound and its vectors agree."""
RANK_ONE_SIGNS = 30
"""The 2^29 sign vectors of so many uncertain rows take about a minute."""
RANK_ONE_SOLVED = 250_000
"""A cap on n² times the number of columns solved for, which keeps that step near a second."""
UNPRUNED_SIGNS_ORDER = 20
"""Without a good inverse no sign vector is pruned, which is hopeless above this order."""
SIGN_BLOCK_ENTRIES = 1 << 14
"""Sign vectors are tested in blocks of so many entries, which stay in the processor's cache."""
SIGN_PROOF_NUMBERS = 3_000_000
"""So many numbers make a certificate of about 70 MB. Beyond it, the hull's searches take over."""

# The margin.

MARGIN_TRY_SHARE = 0.8
"""One factor may take this share of the time that is left. The rest is for lower ones."""
MARGIN_GAPS = (Fraction(1, 16), Fraction(1, 2**12), Fraction(1, 2**44))
"""One digit, three, and all that local search in floats can be trusted with. On models and on boxes
of order 50, nine digits cost under twice as much as three."""
MARGIN_LEAP = 64
"""The search for a first singular factor, or a first regular one, ends at about 2 to this power."""
MARGIN_LOOSEST = Fraction(1, 4)
"""A looser tolerance would save next to nothing."""
MARGIN_FLOAT_ORDER = 1000
"""Up to this order the local search takes all eigenvalues of a dense matrix: 2 s each time."""
MARGIN_VERTEX_ORDER = 30
"""Up to this order, a few exact determinants are worth a witness that is nearly a vertex."""
MARGIN_EXACT_INVERSE_ORDER = 100
"""The exact inverse of a dense matrix of floats takes about 2 s at this order."""
MARGIN_ENUMERATED_SIGNS = 20
"""Up to so many, all sign vectors take less time than narrowing a bracket."""
MARGIN_RANK_ONE_SOLVED = 4_000_000
"""As RANK_ONE_SOLVED, for a margin that is to be exact: up to about 20 s."""
MARGIN_DESCENTS = 20
MARGIN_DESCENT_VALUES = 60
"""A model's local search has so many rounds, each with so many gradients. Most take 4 of 10."""
MARGIN_EXACT_SLOPES = 10_000
"""Up to so many operations, a tenth of a second, a model's influences do not rest on floats."""
MARGIN_FACTORED_TERMS = 5000
"""A longer determinant is not factored to see that it has no zero, which is then most unlikely."""

# Linear systems.

SYSTEM_ENCLOSED_ORDER = 7
"""Up to this order, trying every sign vector is quicker than enclosing the inverse."""
SYSTEM_TOGETHER_SIGNS = 13
"""Up to so many signs, one pass over all sign vectors for all the ends can beat their searches."""
SYSTEM_EXACT_ENTRIES = 64
"""Up to this count of sign vectors times the order, exact solutions beat a floating sieve."""
SYSTEM_BATCH_SIGNS = 10
SYSTEM_BATCH_WORK = 4_000_000
"""One sieve takes all values of so many signs, or fewer to keep their count times n³ below this."""
SYSTEM_LEAF_WORK = 100_000
"""The same where bounds can prune: such a sieve costs about as much as a few nodes."""
SYSTEM_ENDS_AT_ONCE = 1000
"""The driver looks at every problem after each job, which would tell on a large inverse."""
CHECKED_SIGNS = 13
CHECKED_SIGNS_WORK = 1 << 28
"""The most signs that a checker is asked to try for one end, and their count times n³: seconds."""
CRAMER_TRIAL_NODES = 300
"""For a search that only offers a better member, or may make a converged end exact."""

# Large boxes.

SUPERVISED_ORDER = 600
SUPERVISED_SYMMETRIC_ORDER = 200
"""From these orders, one step that cannot poll the budget may take a second: a call of LAPACK, or
for a symmetric box a pass over arrays of rationals."""
LONG_NUMBER_BITS = 3000
SUPERVISED_BITS = 100_000
"""The same with numbers so long, if a determinant may have this many bits."""
SUPERVISED_PATIENCE_SECONDS = 0.4
"""Once its own long steps have been cut off, the work has so long to send what it has found."""
KILLABLE_BOUNDS_ORDER = 600
"""Below this, the floating bounds on a whole box are quick enough to take after the time is up."""
SPLIT_FIRST_ORDER = 100
"""Above this order, a sparse box splits far sooner than a class test inverts it."""
SPARSE_TRIAL_NODES = 1000
"""For each row, before a claim on a sparse box is left to dense bounds. The polygons of random
tridiagonal boxes took 4 to 19, and those of a wide Toeplitz box 300."""
ALWAYS_WRITTEN_OUT_ORDER = 1000
FLOAT_CUBES_PER_SECOND = 2e9
EXACT_CUBES_PER_SECOND = 2e8
"""At best, floating bounds and an exact determinant take the order cubed over these, in seconds."""


def patience(order: int) -> int:
    """SYMMETRIC_PATIENCE, or at a high order as many nodes as take the time of those at 30."""
    return min(SYMMETRIC_PATIENCE, max(SYMMETRIC_PATIENCE * 30**3 // order**3, 8))


def worth_writing_out(order: int, seconds: float, exactly: bool) -> bool:
    """Whether a dense method could finish with a sparse box in this time. It may take gigabytes."""
    rate = EXACT_CUBES_PER_SECOND if exactly else FLOAT_CUBES_PER_SECOND
    return order <= ALWAYS_WRITTEN_OUT_ORDER or order**3 <= rate * seconds


# Taylor models. A "number" is one coefficient of one model on one box.

TAYLOR_MOST_NUMBERS = 10_000_000
"""Beyond about so many for one box, the models have degree 1; far beyond it, there are none."""
TAYLOR_LARGEST_ORDER = 1000
"""Of the part of a matrix that is not triangular, which is stored densely."""
TAYLOR_BATCH = 1024
TAYLOR_BATCH_NUMBERS = 4_000_000
TAYLOR_LONG_COST = 200
"""A batch has at most so many boxes and numbers. One of MPFR's counts as so many of binary64."""
TAYLOR_PIVOTS_ORDER = 24
"""Up to this order an elimination is tried beside the series. A checker then needs a second."""
TAYLOR_CORNER = 4
"""The order of the corner that may be expanded by minors, which divide by nothing."""
TAYLOR_POOR = 0.25
"""With a remainder above this share of a determinant's size, Hadamard's bound is tried too."""
TAYLOR_SAMPLE = 6
TAYLOR_RETRIAL_DEPTH = 5
"""The ways of taking a determinant are tried on so many boxes, once in so many levels."""
TAYLOR_STARTS = 12
TAYLOR_CLIMBS = 3
"""The first local search. The tree's own points soon improve on it, so it is short."""
TAYLOR_SHRUNK = 0.3
"""A box that has lost all but this share of its volume is modelled again before it is cut."""
TAYLOR_NOISE = 16
"""A box whose bound is within so many rounding errors of closing goes on in longer numbers."""
TAYLOR_PATIENCE = 1000
TAYLOR_LEAST_NODES = 16
"""Nodes spent on showing that an end is exact; and the fewest that a small batch counts as."""
TAYLOR_STOPPED_PROOF = 150_000
"""Numbers in the proof of a stopped end. A box takes the checker some hundredths of a second."""
EXACT_MINOR_PRODUCTS = 200
EXACT_BOUND_STEPS = 400
EXACT_BOUND_BOXES = 4
"""The search tries exact intervals on a model up to these sizes, on so many boxes of a batch."""
QUICK_PIECES = 500
ROOT_PIECES = 20_000
"""Boxes into which a model may be cut to find a finite bound near a pole: with no search, and
before one, which cannot start without it."""

# Maps of a model.

MAP_FINEST = (1024, 256)
"""Cells to an axis, for one axis and for two. Finer ones would be about a pixel wide."""
MAP_COARSEST = 32
MAP_SECONDS = 2.5
"""With so many cells to an axis, a map that has taken so much of the processor is not refined
unless that is asked for. Each halving takes about as long as all before it."""
MAP_CELL_NODES = 2000
MAP_CHOICE_NODES = 16
"""For the solver on one cell, which is halved if that fails; and on a choice, which need not be
the best."""
MAP_SCREENED_OTHERS = 8
"""With up to so many other parameters, a Taylor model of a cell costs far less than the solver."""
MAP_AXIS_WORK = 10**7
"""Parameters times the order cubed, up to which the default axes are found in a second or two."""

# Models of rank one.

FACTOR_POINTS = 1024
"""A factor with more likely points goes to a search, which takes about as long as trying these."""
SPLIT_FROM_PARAMETERS = 12
SPLIT_RANK = 4
SPLIT_NODES = 60
"""With so many parameters Taylor models get slow. Those up to this rank are then split into terms,
and the family around the model gets so many nodes."""
FAMILY_ROUNDINGS = 4
"""Doublings of the precision. A bracket that is still wide after these is most likely around 0."""
FAMILY_WITNESS_ORDER = 60
"""Up to this order a climb and its exact determinant are quick enough after the time is up."""
FAMILY_ENUMERATED = ((8, 5, 10), (16, 4, 8), (40, 2, 5))
"""Up to each order: the free terms that are enumerated at once, and those that are if no slope is
proved. An enclosure of the slopes costs about as much as 100 exact determinants of order 8."""
FAMILY_STOPPED_PROOF = 100_000_000
"""Over (n + K + 30)², the numbers in the proof of a stopped end: some seconds of checking."""
FAMILY_CLIMB_STEPS = 20
CROSSING_DIRECTIONS = 3
CROSSING_SAMPLES = 12
"""A change of sign is sought along so many singular vectors, at so many vertices for each."""
BORDER_DOUBT = 0.1
"""If a term may move det by this share, the face is near enough to singular for a border."""
FAINT_DOUBT = 1e-7
"""If none may move it by this share, rounding may hide a zero slope, and M is taken exactly."""
NORM_FROM = 16
NORM_BALANCINGS = 20
NORM_SQUARINGS = 8
"""From so many free terms a norm is tried first. Eight squarings bound it within 2%."""

# Eigenvalues.

HERTZ_ORDER = 16
"""Up to this order an outermost end tries all of Hertz's vertices, in one step of a few seconds."""
EIGENVALUE_VERTEX_BITS = 10
"""Any other bound on a region may try 2 to this power of vertices."""
RIDGE_ORDER = 5
RIDGE_NODES = 20
"""Up to this order, a region that reaches the best value gets a short search of a determinant."""
CLIMB_ENTRIES = 500
"""With more free entries, one semidefinite program takes seconds."""
RATIONAL_EIGENVALUE_ORDER = 32
"""Up to this order an exact elimination is cheap enough to try if an eigenvalue is rational."""
