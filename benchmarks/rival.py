"""The same job in NGSolve: exact arcs, symmetry used, and the control volume meshed as its own region."""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

import ngsolve as ng
from netgen.geom2d import SplineGeometry
from netgen.meshing import MeshingParameters, NgException

import fesed

ng.SetNumThreads(1)
ng.ngsglobals.msg_level = 0
MeshingFailed = NgException


class Setting(NamedTuple):
    """The polynomial `order`, the element `size` at the root as a share of R0 or ρ, and Netgen's `grading`."""

    order: int
    size: float
    grading: float


class Drawing:
    """Lines and arcs between regions: 0 is outside, 1 the bulk and 2 the control volume."""

    def __init__(self):
        self.geometry, self.points = SplineGeometry(), {}

    def point(self, z, size=1e9):
        key = round(z.real, 9), round(z.imag, 9)
        if key not in self.points:
            self.points[key] = self.geometry.AppendPoint(z.real, z.imag, maxh=size)
        return self.points[key]

    def lines(self, *points, left=1, name="free"):
        for a, b in pairwise(points):
            self.geometry.Append(
                ["line", self.point(a), self.point(b)], leftdomain=left, rightdomain=0, bc=name
            )

    def arc(self, centre, start, turn, left=1, right=0, name="free"):
        pieces = math.ceil(abs(turn) / 1.6)
        step = cmath.exp(1j * turn / pieces)
        for piece in range(pieces):
            spoke = (start - centre) * step**piece
            control = centre + spoke * cmath.sqrt(step) / math.cos(turn / pieces / 2)
            ends = self.point(centre + spoke), self.point(control), self.point(centre + spoke * step)
            self.geometry.Append(["spline3", *ends], leftdomain=left, rightdomain=right, bc=name)

    def mesh(self, setting):
        mesh = ng.Mesh(
            self.geometry.GenerateMesh(mp=MeshingParameters(grading=setting.grading, curvaturesafety=1))
        )
        mesh.Curve(setting.order)
        return mesh


def _half_notch(drawing, depth, radius, R0, size):
    """The upper half of a U-notch or crack with its root at the origin, and of its control volume."""
    drawing.point(0j, size)
    centre, outer = complex(-radius / 2), R0 + radius / 2
    top = complex(-radius, radius)
    if radius == 0 or outer > abs(top - centre):
        meet = complex(centre.real - math.sqrt(outer**2 - radius**2), radius)
        drawing.lines(complex(-depth, radius), meet)
        drawing.lines(meet, top, left=2)
        if radius:
            drawing.arc(-radius, top, -math.pi / 2, left=2)
    else:
        turn = math.acos(1.25 - (outer / radius) ** 2)
        meet = -radius + cmath.rect(radius, turn)
        drawing.lines(complex(-depth, radius), top)
        drawing.arc(-radius, top, turn - math.pi / 2)
        drawing.arc(-radius, meet, -turn, left=2)
    drawing.lines(0j, complex(R0), left=2, name="mirror")
    drawing.arc(centre, complex(R0), cmath.phase(meet - centre), left=2, right=1)


def _density(material, order, mesh, traction, fixed_y, fixed_x):
    """The energy density. A very weak spring takes the place of supports against rigid motion."""
    space = ng.VectorH1(mesh, order=order, dirichletx=fixed_x, dirichlety=fixed_y)
    u, v = space.TnT()
    shear = material.E / (2 * (1 + material.nu))
    lame = 2 * shear * material.nu / (1 - 2 * material.nu)

    def energy(a, b):
        return 2 * shear * ng.InnerProduct(ng.Sym(ng.Grad(a)), ng.Sym(ng.Grad(b))) + lame * ng.div(
            a
        ) * ng.div(b)

    stiffness = ng.BilinearForm(space, symmetric=True, condense=order > 2)
    stiffness += energy(u, v) * ng.dx
    stiffness += 1e-11 * material.E * u * v * ng.ds("end")
    stiffness.Assemble()
    force, field = ng.LinearForm(space), ng.GridFunction(space)
    for term in traction(v):
        force += term
    force.Assemble()
    field.vec.data = stiffness.mat.Inverse(space.FreeDofs(order > 2), inverse="sparsecholesky") * force.vec
    if order > 2:
        field.vec.data += stiffness.harmonic_extension * field.vec
    return energy(field, field) / 2


def _symmetric(specimen, material, setting):
    """The mesh of a half or a quarter, its load, and the edges that are held in y and in x."""
    width, depth, radius, R0 = specimen.width, specimen.depth, specimen.radius, material.R0
    drawing, compact = Drawing(), isinstance(specimen, fesed.CT)
    front = depth + width / 4 * compact
    _half_notch(drawing, front, radius, R0, setting.size * (radius or R0))
    back = width / (2 if isinstance(specimen, fesed.DENT) else 1) - depth
    height = {"senb": 2.2, "ct": 0.6, "dent": 2}[specimen.kind] * width
    drawing.lines(complex(R0), complex(back), name="mirror")
    drawing.lines(complex(back), complex(back, height), name="axis")
    drawing.lines(complex(back, height), complex(-front, height), name="end")
    drawing.lines(complex(-front, height), complex(-front, radius))
    if compact:
        pin = complex(-depth, 0.275 * width)
        drawing.arc(pin, pin - width / 8, -math.pi, name="pin")
        drawing.arc(pin, pin + width / 8, -math.pi)
    mesh = drawing.mesh(setting)

    def traction(v):
        if compact:
            normal = ng.CF((ng.x - pin.real, ng.y - pin.imag)) / (width / 8)
            return [normal[1] * 16 / (math.pi * width) * normal * v * ng.ds("pin")]
        if specimen.kind == "dent":
            return [v[1] / width * ng.ds("end")]
        return [(-0.5 * v[0])(back, 0), (0.5 * v[0])(-depth, 2 * width)]

    return mesh, traction, "mirror", "axis" * (specimen.kind == "dent")


def _slot(specimen, material, setting, hot):
    """The inclined slot, with a crescent round the hot spot at the angle `hot`."""
    drawing, radius, R0 = Drawing(), specimen.radius, material.R0
    axis = cmath.exp(1j * math.radians(specimen.inclination))
    centre, side = axis * (specimen.slot_length / 2 - radius), 1j * axis * radius
    corner = complex(specimen.width / 2, 2 * specimen.width)
    drawing.lines(corner, -corner.conjugate(), name="end")
    drawing.lines(-corner.conjugate(), -corner)
    drawing.lines(-corner, corner.conjugate(), name="end")
    drawing.lines(corner.conjugate(), corner)
    normal, half = axis * cmath.exp(1j * hot), math.acos(1.25 - (R0 / radius + 0.5) ** 2)
    drawing.point(centre + radius * normal, setting.size * radius)
    first, last = (centre + radius * normal * cmath.exp(1j * turn) for turn in (half, -half))
    drawing.arc(centre, centre + side, hot + half - math.pi / 2)
    drawing.arc(centre, first, -half, left=2)
    drawing.arc(centre, centre + radius * normal, -half, left=2)
    drawing.arc(centre, last, -math.pi / 2 - hot + half)
    focus = centre + radius * normal / 2
    drawing.arc(focus, last, 2 * cmath.phase((first - focus) / normal), left=2, right=1)
    drawing.lines(centre - side, -centre - side)
    drawing.arc(-centre, -centre - side, -math.pi)
    drawing.lines(-centre + side, centre + side)
    mesh = drawing.mesh(setting)
    pull = ng.IfPos(ng.y, 1, -1) / specimen.width
    return mesh, lambda v: [pull * v[1] * ng.ds("end")], "", ""


def loads(specimen, material, setting, hot=0.0, levels=1):
    """The ASED load in plane strain at the setting's order, and on the same mesh at `levels` - 1 lower ones.

    For a slot it is told the hot spot's angle, which saves it a mesh and a solve.
    """
    inclined = specimen.kind == "slot"
    model = _slot(specimen, material, setting, hot) if inclined else _symmetric(specimen, material, setting)
    mesh, found = model[0], []
    region = ng.Region(mesh, ng.VOL, ng.BitArray([False, True]))
    for order in range(setting.order, setting.order - levels, -1):
        density = _density(material, order, *model)
        energy, area = ng.Integrate(ng.CF((density, 1)), mesh, order=2 * order, definedon=region)
        found.append(specimen.thickness * material.strength / math.sqrt(2 * material.E * energy / area))
    return found
