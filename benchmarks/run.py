"""Time the whole job beside its peers, and print the table of docs/performance.md.

The whole job is: a SymPy matrix in; checked, realised and verified; SymPy isometries out. Each measurement runs in
a fresh process, after its imports and a warm-up on another input, so that no cache carries over.
"""

import argparse
import importlib.util
import multiprocessing
import os
import resource
import tempfile
import time
from functools import partial
from pathlib import Path

import cases
import flint
import numpy
import sympy as sp

import exactcomb
from exactcomb import Comb, optimize, realize, tasks
from exactcomb.display import core_of
from exactcomb.optimization.numerical import solution_of
from exactcomb.reductions.symmetric_blocks import BlockReduction

CAP = 60.0
p, q, theta, phi = sp.symbols("p q theta phi")


def whole_job(matrix, dims, gauge=None, assume=None):
    network = realize(Comb(matrix, dims, assume=assume), gauge=gauge)
    return network.verify(), network.isometries


def job(make, dims, **options):
    return partial(whole_job, make(), dims, **options)


def eigh(make):
    return partial(numpy.linalg.eigh, exactcomb.to_numpy(make()))


def flint_product(make):
    integers = flint.fmpq_mat(make().to_DM().to_list()).numer_denom()[0]
    return lambda: integers * integers


def sympy_root(make):
    def root(matrix):
        vectors, values = matrix.diagonalize()
        return vectors * values.applyfunc(sp.sqrt) * vectors.inv()

    root(sp.Matrix([[2, 1], [1, 2]]))
    return partial(root, make())


def sage_ldlt(make):
    import sage.all__sagemath_modules as sage

    matrix = make()
    return sage.matrix(
        sage.QQ, *matrix.shape, {place: sage.QQ((x.p, x.q)) for place, x in matrix.todok().items()}, sparse=False
    ).block_ldlt


def optimum(task, **options):
    optimize(tasks.transposition(2, 2))
    return partial(optimize, task, **options)


def proved_interval(dims):
    def task(own):
        omega = cases.random_omega(own)
        return tasks.custom(exactcomb.Operator(omega, dict(enumerate(own))) / int(omega.trace()))

    def work(own_task):
        found = optimize(own_task)
        assert found.upper - found.lower < 1e-7

    work(task((2, 3, 2, 3)))
    return partial(work, task(dims))


def cvxpy_with_scs(dims):
    """The same optimum in floats, with a variable for each reduced comb."""
    import cvxpy

    def work(own, omega):
        before, constraints = numpy.ones((1, 1)), []
        for k in range(0, len(own), 2):
            side = before.shape[0] * own[k]
            comb = cvxpy.Variable((side * own[k + 1],) * 2, PSD=True)
            padded = cvxpy.kron(before, numpy.eye(own[k]))
            constraints.append(cvxpy.partial_trace(comb, (side, own[k + 1]), 1) == padded)
            before = comb
        score = cvxpy.sum(cvxpy.multiply(before, omega / omega.trace()))
        return cvxpy.Problem(cvxpy.Maximize(score), constraints).solve(solver="SCS", eps=1e-8)

    work((2, 2), cases.random_omega((2, 2)))
    return partial(work, dims, cases.random_omega(dims))


def through_paths(task):
    """The same search, on blocks that have a row for each path of irreps."""
    core = core_of(task)
    optimize(tasks.transposition(2, 2))
    return lambda: solution_of(BlockReduction(core.blocks(core.block_space(core.teeth)), core.teeth))


def flagship(calls):
    return lambda: optimize(tasks.inversion(2, calls)).network.isometries


def table_file(side):
    path = Path(tempfile.gettempdir()) / f"exactcomb-benchmark-{os.getpid()}.csv"
    numpy.savetxt(
        path, numpy.eye(side) / side + 1e-10 * numpy.random.default_rng(0).normal(size=(side, side)), delimiter=","
    )

    def read_and_round():
        try:
            return exactcomb.exactify(exactcomb.read_matrix(path), (1, side))
        finally:
            path.unlink()

    exactcomb.exactify(numpy.eye(2) / 2, (1, 2))
    return read_and_round


def repair_job(outputs, is_complex):
    """A generic channel from a qubit, with two Kraus operators."""
    chance = numpy.random.default_rng(0)
    columns = chance.normal(size=(2 * outputs, 2)) + 1j * is_complex * chance.normal(size=(2 * outputs, 2))
    vectors = numpy.linalg.qr(columns)[0].reshape(outputs, 2, 2).transpose(2, 0, 1).reshape(-1, 2)
    exactcomb.exactify(numpy.eye(2) / 2, (1, 2))
    return lambda: realize(exactcomb.exactify(vectors @ vectors.conj().T, (2, outputs), repair=True).comb).isometries


def _child(prepare, pipe):
    for gauge in ("cholesky", "sqrt"):
        whole_job(sp.Matrix([[2, 1], [1, 1]]) / 3, (1, 2), gauge)
    work = prepare()
    pipe.send("ready")
    start = time.perf_counter()
    work()
    pipe.send((time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024))


def _once(prepare, cap):
    """Seconds and peak megabytes. Past the cap, the cap and None."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_child, args=(prepare, theirs))
    process.start()
    theirs.close()
    ours.recv()
    result = ours.recv() if ours.poll(cap) else (cap, None)
    process.kill()
    process.join()
    return result


def measure(prepare, cap=20 * CAP):
    """The best of three where that is cheap, since a busy machine can only add time."""
    first = _once(prepare, cap)
    repeats = 2 if first[1] and 0.1 < first[0] < 8 else 0
    return min([first, *(_once(prepare, cap) for _ in range(repeats))], key=lambda result: result[0])


def apart(question, make):
    """Ask about an input in another process, so that this one stays small for the next measurement."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply(question, [make])


def entry_count(make):
    return len(make().todok())


def description(make):
    matrix = make()
    bits = flint.fmpq_mat(matrix.to_DM().to_list()).numer_denom()[1].bit_length()
    return f"{matrix.rows}², {bits} bits, memory {Comb(matrix, make.args[0]).memory_dims}"


def row(name, ours, peer_name="", peer=None, ratio=""):
    theirs = "" if peer is None else f"{'> ' * (peer[1] is None)}{peer[0]:.3g}"
    if peer is not None and not ratio:
        speed = peer[0] / ours[0]
        ratio = (
            f"{'> ' * (peer[1] is None)}{float(f'{speed:.3g}'):g}× faster"
            if speed >= 1
            else f"{1 / speed:.3g}× as long"
        )
    print(f"| {name} | {ours[0]:.3g} | {ours[1]:.0f} | {peer_name} | {theirs} | {ratio} |", flush=True)


def sparse(quick):
    small, large = (2, 3) if quick else (8, 16)
    first, second = (measure(partial(job, partial(cases.inversion, d), (d,) * 4)) for d in (small, large))
    row(
        f"inversion, d = {small}", first, "`numpy.linalg.eigh`", measure(partial(eigh, partial(cases.inversion, small)))
    )
    counts = [apart(entry_count, partial(cases.inversion, d)) for d in (small, large)]
    growth = second[0] / counts[1] / (first[0] / counts[0])
    row(f"inversion, d = {large}", second, f"d = {small}", first, f"{growth:.2g}× the time per non-zero entry")


def dense(quick):
    shapes = [((2,) * 4, (2, 4))] if quick else [((3,) * 6, (6, 12, 27)), ((3,) * 6, (9, 27, 27)), ((27, 27), (27,))]
    for dims, memories in shapes:
        make = partial(cases.dense, dims, memories, bits=110 if len(dims) > 2 else 90)
        name = f"dense rational, {apart(description, make)}"
        row(name, measure(partial(job, make, dims)), "one `fmpz_mat` product", measure(partial(flint_product, make)))


def field(quick):
    dims, memories = ((2, 2), (2,)) if quick else ((4,) * 4, (4, 16))
    plain, rich = (
        measure(partial(job, partial(cases.dense, dims, memories, units), dims)) for units in ((1,), cases.FIELD)
    )
    row(f"dense over Q(i, √2, √3), {numpy.prod(dims)}², rank {memories[-1]}", rich, "the same over Q", plain)


def small(quick):
    inputs = [
        ("inversion, d = 2", partial(cases.inversion, 2), (2,) * 4),
        ("inversion, d = 3", partial(cases.inversion, 3), (3,) * 4),
    ]
    inputs.append(("dense rational, 16², rank 4", partial(cases.dense, (2,) * 4, (2, 4), bits=24), (2,) * 4))
    for name, make, dims in inputs[: 1 if quick else None]:
        peer = measure(partial(sympy_root, make), CAP)
        for gauge in ("cholesky", "eigen", "sqrt"):
            row(
                f"{name}, `{gauge}`",
                measure(partial(job, make, dims, gauge=gauge)),
                "SymPy's C^½ by `diagonalize`",
                peer,
            )


def sage(quick):
    inputs = [("inversion, d = 4 (256²)", partial(cases.inversion, 4), (4,) * 4)]
    inputs.append(("dense rational, 256², rank 16", partial(cases.dense, (4,) * 4, (4, 16)), (4,) * 4))
    inputs.append(("dense rational, 729², rank 27", partial(cases.dense, (3,) * 6, (6, 12, 27), bits=110), (3,) * 6))
    for name, make, dims in inputs if importlib.util.find_spec("sage") and not quick else ():
        row(name, measure(partial(job, make, dims)), "Sage's `block_ldlt`", measure(partial(sage_ldlt, make), CAP))


def families(_quick):
    def mixture():
        return p * cases.inversion(2) + q * cases.collisions(0, 0) + (1 - p - q) * sp.eye(16) / 4

    row(
        "collision model, three teeth, angle θ",
        measure(partial(job, partial(cases.collisions, *[theta] * 3), (2,) * 6)),
    )
    row(
        "collision model, two teeth, angles θ and φ",
        measure(partial(job, partial(cases.collisions, theta, phi), (2,) * 4)),
    )
    row(
        "full-rank mixture, two teeth, weights p and q",
        measure(partial(job, mixture, (2,) * 4, assume=[p > 0, q > 0, p + q < 1])),
    )
    relaxing = measure(partial(job, partial(cases.relaxation, p), (2, 2), assume=[p > 0, p < 1]))
    row("thermal relaxation with t, T1, T2 and p", relaxing)
    angles = sp.Rational(157, 100), sp.Rational(1, 2)
    numeric, symbolic = (
        measure(partial(job, partial(cases.two_rotations, *own), (2, 2))) for own in (angles, (theta, phi))
    )
    row("the gate Rx(157/100)·Ry(1/2)", numeric, "with symbols for the angles", symbolic)


def optima(quick):
    calls = 2 if quick else 4
    task = tasks.inversion(3, calls)
    ours, paths = measure(partial(optimum, task)), measure(partial(through_paths, task))
    row(f"`optimize`, qutrit inversion, {calls} calls", ours, "on blocks of paths", paths)
    few = measure(partial(optimum, tasks.inversion(3, 2)))
    for calls in (3,) if quick else (6, 9, 10, 15, 20):
        row(
            f"`optimize`, qutrit inversion, {calls} calls",
            measure(partial(optimum, tasks.inversion(3, calls))),
            f"2 calls, {few[1]:.0f} MB",
            few,
        )
    row("qubit inverter of 4 calls, task to isometries", measure(partial(flagship, 2 if quick else 4)))


def general(quick):
    for d, calls in [(3, 2)] if quick else [(2, 2), (3, 2), (2, 3), (3, 3)]:
        free, ordered = (
            measure(partial(optimum, tasks.inversion(d, calls), strategy=name)) for name in ("general", "sequential")
        )
        row(f"`optimize`, general inversion, d = {d}, {calls} calls", free, "sequential", ordered)


def without_symmetry(quick):
    for dims in [(2, 2, 2, 2)] if quick else [(3, 3, 2, 2), (3, 3, 3, 3), (2,) * 8, (3,) * 6]:
        ours, theirs = (measure(partial(solver, dims)) for solver in (proved_interval, cvxpy_with_scs))
        row(f"`optimize`, a random Ω on dims {','.join(map(str, dims))}", ours, "SCS through CVXPY, eps 1e-8", theirs)


def many_calls(quick):
    for d, calls in [(2, 5)] if quick else [(4, 16), (4, 17), (5, 25), (5, 26)]:
        row(f"`optimize`, inversion, d = {d}, {calls} calls", measure(partial(optimum, tasks.inversion(d, calls))))


def fisher(calls):
    """A phase, followed by damping with γ = 9/25."""
    gate = sp.diag(sp.exp(-sp.I * theta / 2), sp.exp(sp.I * theta / 2))
    kraus = [sp.diag(5, 4) * gate / 5, sp.Matrix([[0, 3], [0, 0]]) * gate / 5]
    channel = Comb(kraus, (2, 2), representation="kraus")
    exactcomb.fisher_information(channel, theta)
    return partial(exactcomb.fisher_information, channel, theta, calls=calls)


def qmetro_fisher(calls):
    import qmetro

    channel = qmetro.par_amp_damping(16 / 25, noise_first=False)
    qmetro.mop_adaptive_qfi(channel, 1)
    return partial(qmetro.mop_adaptive_qfi, channel, calls)


def metrology(quick):
    for calls in (2,) if quick else (3, 4, 5, 6):
        name, ours = f"`fisher_information`, damped phase, {calls} calls", measure(partial(fisher, calls))
        if importlib.util.find_spec("qmetro") and calls <= 4:
            row(name, ours, "`mop_adaptive_qfi` of qmetro", measure(partial(qmetro_fisher, calls), CAP))
        else:
            row(name, ours)


def dampings(gamma, calls):
    """Telling amplitude damping from the identity."""
    kraus = [sp.diag(1, sp.sqrt(1 - gamma)), sp.Matrix([[0, sp.sqrt(gamma)], [0, 0]])]
    channels = [Comb.from_operator(exactcomb.choi(own, input=0, output=1)) for own in (kraus, [sp.eye(2)])]
    return optimum(tasks.discrimination(channels, calls=calls))


def formulas(quick):
    for calls in (1,) if quick else (1, 2):
        family, point = (measure(partial(dampings, gamma, calls)) for gamma in (p, sp.Rational(9, 25)))
        name = f"damping against the identity for every γ, {calls} call{'s' * (calls > 1)}"
        row(name, family, "at γ = 9/25 alone", point)


def supplement_job(calls):
    """Writing the folder, which includes one run of its script."""
    found = optimize(tasks.inversion(3, calls))

    def work():
        with tempfile.TemporaryDirectory() as folder:
            exactcomb.supplement(found, Path(folder) / "supplement")

    return work


def supplements(quick):
    for calls in () if quick else (9, 10):
        ours, finding = measure(partial(supplement_job, calls)), measure(partial(optimum, tasks.inversion(3, calls)))
        row(f"`supplement` with its check, qutrit inversion, {calls} calls", ours, "finding that optimum", finding)


def growth(quick):
    sides = (4, 13) if quick else (256, 810)
    usual, large = (measure(partial(table_file, side)) for side in sides)
    ratio = f"{large[0] / usual[0]:.2g}× the time and {large[1] / usual[1]:.2g}× the memory for 10× the entries"
    row(f"read a {sides[1]}² CSV and `exactify` it", large, f"{sides[0]}², {usual[1]:.0f} MB", usual, ratio)


def repair(quick):
    small, large = (2, 3) if quick else (12, 120)
    for kind, is_complex in (("real", False), ("complex", True))[: 1 if quick else None]:
        first, second = (measure(partial(repair_job, outputs, is_complex)) for outputs in (small, large))
        ratio = f"{second[0] / first[0]:.2g}× the time for {large // small}× the side"
        row(f"repair and realise a generic {kind} channel 2→{large} of rank 2", second, f"2→{small}", first, ratio)


GROUPS = {
    group.__name__: group
    for group in (
        sparse,
        dense,
        field,
        small,
        sage,
        families,
        optima,
        general,
        without_symmetry,
        many_calls,
        metrology,
        formulas,
        supplements,
        growth,
        repair,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; default: all")
    parser.add_argument("--quick", action="store_true", help="tiny inputs, to see that everything runs")
    options = parser.parse_args()
    print("| case | seconds | peak MB | beside | seconds | ratio |\n| --- | --- | --- | --- | --- | --- |")
    for name in options.groups or GROUPS:
        GROUPS[name](options.quick)
