"""Isotropic plane elasticity."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fesed.arrays import Floats, Points


class Tensor(NamedTuple):
    """Symmetric plane tensors: the `mean` of xx and yy, and the `deviator` (xx - yy)/2 + i xy."""

    mean: Floats
    deviator: Points

    @property
    def largest(self) -> Floats:
        """The largest principal value."""
        return self.mean + np.abs(self.deviator)

    def along(self, direction: Any) -> Floats:
        """The normal component in a unit direction."""
        return self.mean + (self.deviator * np.conj(direction) ** 2).real

    def times(self, vector: Any) -> Points:
        """The product with a vector: for a stress and a unit normal, the traction."""
        return self.mean * vector + self.deviator * np.conj(vector)


def strain(by_x: Points, by_y: Points) -> Tensor:
    """The strain, from the derivatives of the displacement."""
    turned = 1j * by_y
    return Tensor((by_x.real - turned.real) / 2, (by_x + turned) / 2)


@dataclass(frozen=True)
class Elasticity:
    """Hooke's law in plane "strain" or plane "stress"."""

    E: float
    nu: float
    plane: str

    @property
    def shear(self) -> float:
        """The shear modulus."""
        return self.E / (2 * (1 + self.nu))

    @property
    def kappa(self) -> float:
        """Kolosov's constant."""
        return 3 - 4 * self.nu if self.plane == "strain" else (3 - self.nu) / (1 + self.nu)

    @property
    def bulk(self) -> float:
        """The plane bulk modulus."""
        return 2 * self.shear / (self.kappa - 1)

    @property
    def plane_modulus(self) -> float:
        """E' in K²/E': stress over strain along a free edge."""
        return 8 * self.shear / (self.kappa + 1)

    def stress(self, strain: Tensor) -> Tensor:
        """The in-plane stress."""
        return Tensor(2 * self.bulk * strain.mean, 2 * self.shear * strain.deviator)

    def normal_stress(self, stress: Tensor) -> Floats:
        """σzz."""
        return 2 * self.nu * stress.mean * (self.plane == "strain")

    def energy(self, strain: Tensor) -> Floats:
        """The strain energy density ½ σ:ε. One of σzz and εzz is zero, so the plane terms are all of it."""
        return 2 * (
            self.bulk * strain.mean**2 + self.shear * (strain.deviator.real**2 + strain.deviator.imag**2)
        )
