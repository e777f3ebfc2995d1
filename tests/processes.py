"""Processes of indefinite order, and an oracle for them that knows only their definition."""

import numpy as np
import sympy as sp

X, Z, ONE = sp.Matrix([[0, 1], [1, 0]]), sp.diag(1, -1), sp.eye(2)
TWO_SLOTS = (1, 2, 2, 2, 2, 1)


def without_order(weight=None):
    """The process of Oreshkov, Costa and Brukner."""
    terms = sp.kronecker_product(ONE, Z, Z, ONE) + sp.kronecker_product(Z, ONE, X, Z)
    return (sp.eye(16) + terms * (weight or 1 / sp.sqrt(2))) / 4


def switch():
    """On dims (4, 2, 2, 2, 2, 4), with the control first on the outer wires."""
    vector, one = np.zeros((2,) * 8, int), np.eye(2, dtype=int)
    vector[0, :, :, :, :, :, 0] = np.einsum("pa,bc,df->pabcdf", one, one, one)
    vector[1, :, :, :, :, :, 1] = np.einsum("pc,da,bf->pabcdf", one, one, one)
    return np.outer(vector, vector)


def random_channel(chance, enters, leaves):
    factor = chance.normal(size=(enters * leaves**2, enters, 2)) @ [1, 1j]
    kraus = np.linalg.qr(factor)[0].reshape(-1, leaves, enters)
    return np.einsum("koi,kpj->iojp", kraus, kraus.conj()).reshape(enters * leaves, -1)


def totals(array, dims, tries=5):
    """The total probability with a random state and random channels."""
    chance = np.random.default_rng(0)
    for _ in range(tries):
        filling = random_channel(chance, 1, dims[0])
        for enters, leaves in zip(dims[1:-1:2], dims[2::2]):
            filling = np.kron(filling, random_channel(chance, enters, leaves))
        yield np.sum(array * np.kron(filling, np.eye(dims[-1])))


def assert_is_process(array, dims):
    assert np.linalg.eigvalsh(array)[0] > -1e-12
    np.testing.assert_allclose(list(totals(array, dims)), 1, atol=1e-11)


def best_process(omega, dims):
    """The optimum by CVXPY, over positive matrices whose total is 1 for enough random fillings."""
    import cvxpy as cp

    chance, side = np.random.default_rng(1), len(omega)
    count = dims[0] ** 2 * np.prod([i**2 * (o**2 - 1) + 1 for i, o in zip(dims[1:-1:2], dims[2::2])])
    rows = []
    for _ in range(count):
        filling = random_channel(chance, 1, dims[0])
        for enters, leaves in zip(dims[1:-1:2], dims[2::2]):
            filling = np.kron(filling, random_channel(chance, enters, leaves))
        rows.append(np.kron(filling, np.eye(dims[-1])).ravel())
    left, values, right = np.linalg.svd(np.hstack([np.real(rows), -np.imag(rows)]), full_matrices=False)
    process = cp.Variable((side, side), hermitian=True)
    parts = cp.hstack([cp.vec(part(process), order="C") for part in (cp.real, cp.imag)])
    rules = [process >> 0, right @ parts == left.T @ np.ones(count) / values]
    return cp.Problem(cp.Maximize(cp.real(cp.trace(omega @ process))), rules).solve("SCS", eps=1e-8)
