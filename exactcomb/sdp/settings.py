"""Every threshold of solving and rounding an SDP, with its reason. None of them decides what is proved."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SolverSettings:
    """The tolerances, grids and size limits of the solvers."""

    # Clarabel is asked for more than it can reach, and stops when it makes no more progress.
    solver_tolerance: float = 1e-12
    # SCS is asked for this, which leaves an interval of about 1e-8. To recognise an optimum it is asked for the second.
    first_order_tolerance: float = 1e-10
    finest_first_order_tolerance: float = 1e-14
    # Clarabel is taken for any program on whose blocks it is estimated to spend fewer seconds than this.
    quick_newton_work: float = 0.1
    # The error that is assumed for Clarabel's point, and for that point after a few Newton steps.
    solver_error: float = 1e-8
    polished_error: float = 1e-11
    # The same after SCS has been run to its finest tolerance.
    continued_error: float = 1e-13
    # SCS continues from Clarabel's point if that is estimated to take fewer seconds than this.
    quick_continuation: float = 3.0
    # The safety margins for positivity when a point is made feasible, tried in turn. The first is a few roundings.
    margins: tuple[float, ...] = (2e-12, 1e-10, 1e-8, 1e-6)
    # Floats can prove a block of side n positive only if the margin is about this times n².
    margin_for_each_entry: float = 1e-15
    # The bits to which such a point is rounded.
    interval_bits: int = 44
    # The grids for a point well inside the feasible set, which needs few digits.
    centre_grids: tuple[int, ...] = (16, 30)
    # How far inside a central dual point is asked to lie, tried in turn.
    dual_centre_margins: tuple[float, ...] = (1.0, 0.06, 0.002, 0.00005, 1e-6, 2e-8)
    # An interval this narrow is not worth narrowing.
    narrow_interval: float = 5e-9
    # The grids for the free entries of an exact optimum. Coarse ones come first, since they give the shortest formulas.
    optimum_grids: tuple[int, ...] = (2, 3, 4, 5, 6, 8, 10, 12, 16, 22, 30)
    # The search for a low rank: its starting points, the offsets that it adds to eigenvalues, and its largest program.
    rank_starts: int = 3
    rank_offsets: tuple[float, ...] = (1.0, 0.1, 0.01, 0.001)
    most_unknowns_for_rank: int = 300
    # Lattice reduction takes several seconds for a point with short numbers in a program of this size.
    most_unknowns_for_lattice: int = 400
    # An eigenvalue below one of these, in a block of trace about one, is proposed to be zero.
    vanishing: tuple[float, ...] = (1e-6, 1e-4, 2e-3)
    # The central path is followed to this many digits, or only to digits_for_value if no value is recognised.
    optimum_digits: int = 64
    digits_for_value: int = 30
    # With more equations than this, a step in long floats takes seconds, so double precision must do.
    most_refined_rows: int = 450
    # Polishing factors a dense matrix of about this side in a second.
    most_polished_unknowns: int = 2500
    # A singular value decomposition takes half a second at this side.
    most_unknowns_for_pseudo_inverse: int = 900
    # Up to this side it takes a minute and 2 GB, which is spent only on an interval that would otherwise be wide.
    most_unknowns_for_dense_matrix: int = 12000
    # Newton's method is cheap, so it goes on to this many digits for each digit of the data, up to the second figure.
    digits_for_each_of_data: int = 12
    most_newton_digits: int = 280
    # With blocks up to this side, even a program without any structure may have a closed form.
    largest_generic_side: int = 16
    # An optimum of a higher degree is no formula that anyone would print.
    highest_degree: int = 6
    # A program whose right-hand sides can move this far away from the identity's surely has a definite point.
    clear_interior: float = 1e-6
    # A wider interval than this means that the solver failed.
    widest_interval: float = 1e-4
    # A score this near to 1 is worth testing against the dual point that proves the bound 1.
    nearly_certain: float = 1e-6
    # Functions are recognised only from points that are at least this precise. An eigenvalue below the second is zero.
    largest_error_for_functions: float = 1e-15
    vanishing_with_many_digits: float = 1e-11
    # The bits to which a program is evaluated at the sample from which its functions are recognised.
    sample_bits: int = 1200
    # A face counts as wide at a sample if it has a point whose scaled eigenvalues are all above this.
    wide_margin: float = 1e-5
    # A choice of the free unknowns is kept if it leaves this much, or is not below minus this where none is left.
    least_margin: float = 1e-8
    # The samples of a face approach each of its ends by this many bisections.
    bisections: int = 10


SETTINGS = SolverSettings()
