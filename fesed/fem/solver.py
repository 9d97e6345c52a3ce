"""The displacements of a loaded mesh, at several polynomial orders."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dpbsv
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu
from skfem.assembly import Dofs

from fesed.arrays import Floats, Ints, Points
from fesed.errors import SolveError
from fesed.fem import basis
from fesed.fem.assembly import Stiffness, subset
from fesed.fem.elasticity import Elasticity
from fesed.fem.loading import Loading
from fesed.fem.mesh import Mesh

#: Up to this half bandwidth LAPACK's banded Cholesky beats a general sparse factorisation.
_WIDEST_BAND = 600
_LARGEST_BAND = 12_000_000  # entries


def _banded_rank(mesh: Mesh) -> Floats:
    """A place for each vertex and edge, such that those of one cell lie close together."""
    across = np.where(mesh.neighbours < 0, np.arange(len(mesh))[:, None], mesh.neighbours).astype(np.int32)
    graph = csr_array(
        (np.ones(across.size), across.ravel(), np.arange(0, across.size + 1, 3, dtype=np.int32))
    )
    place = np.empty(len(mesh))
    place[reverse_cuthill_mckee(graph, symmetric_mode=True)] = np.arange(len(mesh))
    entities = np.hstack([mesh.triangles, len(mesh.points) + mesh.cell_edges]).ravel()
    first, last = np.full((2, len(mesh.points) + len(mesh.edges)), [[np.inf], [0.0]])
    np.minimum.at(first, entities, place.repeat(6))
    np.maximum.at(last, entities, place.repeat(6))
    return first + last


def _solve_system(matrices: Floats, rows: Ints, forces: Floats) -> Floats:
    """Add up the cells' matrices at `rows`, leaving out those that are -1, and solve."""
    count = len(forces)
    columns = np.where(rows < 0, count, rows)
    band = int((rows.max(axis=1) - columns.min(axis=1)).max())
    if band <= _WIDEST_BAND and count * band <= _LARGEST_BAND:
        end = count * (band + 1)
        index = np.where(
            rows[:, :, None] >= columns[:, None, :], rows[:, :, None] + band * columns[:, None, :], end
        )
        lower = np.bincount(index.ravel(), matrices.ravel(), end + 1)[:end].reshape(count, band + 1).T
        _, solution, failed = dpbsv(lower, forces, lower=1, overwrite_ab=1)
    else:
        used = (rows[:, :, None] >= 0) & (rows[:, None, :] >= 0)
        small = rows.astype(np.int32)
        i, j = (np.broadcast_to(index, used.shape)[used] for index in (small[:, :, None], small[:, None, :]))
        matrix = csc_array((matrices[used], (i, j)), shape=(count, count))
        try:
            factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
            solution, failed = factors.solve(forces), 0
        except RuntimeError:
            solution, failed = forces, 1
    if failed or not np.isfinite(solution).all():
        raise SolveError(
            "the stiffness matrix is singular; check that the part is in one piece and supported"
        )
    return solution


def _turned(matrices: Floats, frames: Points) -> None:
    """Express the cells' matrices, in place, in the frames (cells, functions) of their unknowns."""
    cells = np.flatnonzero((frames != 1).any(axis=1))
    if len(cells):
        block = matrices[cells]
        for _ in range(2):  # a pair of columns is a complex number; the transpose then turns the rows
            block = (
                (block.view(complex) * np.conj(frames[cells, None, :])).view(float).transpose(0, 2, 1).copy()
            )
        matrices[cells] = block


def solve(loading: Loading, law: Elasticity, orders: Sequence[int]) -> Points:
    """Monomial coefficients (cells, monomials, orders) of the displacement; `orders` descend."""
    mesh, restraints, top = loading.mesh, loading.restraints, orders[0]
    stiffness = Stiffness(mesh, law, top)
    dofs = Dofs(mesh.topology, basis.element(top)).element_dofs[: 3 * top].T
    vertices, edges = len(mesh.points), len(mesh.edges)
    entity = np.concatenate([np.arange(vertices), np.arange(vertices, vertices + edges).repeat(top - 1)])
    degree = np.concatenate([np.ones(vertices, dtype=int), np.tile(np.arange(2, top + 1), edges)])
    sequence = np.argsort(_banded_rank(mesh)[entity], kind="stable")
    frame, free = restraints.frame[entity], ~restraints.fixed[entity]
    for tie in restraints.ties:
        free[tie[1:], 1] = False
    forces = np.concatenate([loading.vertex_forces, loading.edge_forces[:, : top - 1].ravel()]) * np.conj(
        frame
    )

    displacement = np.zeros((len(mesh), basis.size(top), len(orders)), dtype=complex)
    for level, order in enumerate(orders):
        active = (free & (degree <= order)[:, None])[sequence]
        number = np.empty(free.shape, dtype=np.intp)
        number[sequence] = np.where(active, active.cumsum().reshape(-1, 2) - 1, -1)
        for tie in restraints.ties:
            number[tie, 1] = number[tie[0], 1]
        own, outer = dofs[:, subset(order, top)[: 3 * order]], 6 * order

        # The unknowns inside a cell carry no load and touch no other cell: eliminate them first.
        matrices = stiffness.matrices(order)
        inner = -np.linalg.inv(matrices[:, outer:, outer:]) @ matrices[:, outer:, :outer]
        condensed = matrices[:, :outer, outer:] @ inner
        condensed += matrices[:, :outer, :outer]
        _turned(condensed, frame[own])

        load = np.bincount(number.ravel() + 1, forces.view(float))[1:]
        solution = _solve_system(condensed, number[own].reshape(len(mesh), -1), load)
        on_sides = (np.append(solution, 0)[number].view(complex)[:, 0] * frame).take(own)
        inside = (inner @ on_sides.view(float)[..., None])[..., 0]
        modes = np.hstack([on_sides, inside.view(complex)]) if order > 2 else on_sides
        displacement[:, : basis.size(order), level] = modes @ basis.element(order).coefficients.T
    return displacement
