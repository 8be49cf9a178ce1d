"""The keys that dots and traps share: a material, a magnetic field, and the angular momentum."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from ..keys.faults import Fault
from ..keys.section import Section
from ..keys.values import Number, Spelled, Truth, between, whole
from ..units import BOHR_MAGNETON, FREE_ELECTRON_G, Units
from .keys import SystemKeys

if TYPE_CHECKING:
    from .magnetic import MagneticField


class Material(Section):
    """A semiconductor with one isotropic band."""

    mass: Annotated[float, between(1e-3, 100)] = Field(description="In electron masses")
    permittivity: Annotated[float, between(0.1, 1e5)] = Field(description="Relative to the vacuum")
    g: Number | None = Field(None, description="The g-factor, for the Zeeman term")


MATERIALS = {
    "GaAs": {"mass": 0.067, "permittivity": 12.4, "g": -0.44},
    "Si": {"mass": 0.19, "permittivity": 11.7, "g": 2.0},
}


class MagneticKeys(SystemKeys):
    """Electrons that may be in a semiconductor, and in a field."""

    material: Annotated[Literal["GaAs", "Si"], Spelled(silicon="Si")] | Material | None = Field(
        None, description="Puts the job and its output in meV, nm and tesla"
    )
    field: Annotated[float, between(-1e6, 1e6)] | None = Field(
        None, description="Along z: the cyclotron frequency, or with a material in tesla"
    )
    angular_momentum: Annotated[int, whole(-10_000, 10_000)] | None = Field(
        None, description="The total L of a circular 2D trap. By default that of the lowest state"
    )
    zeeman: Truth | None = Field(None, description="Whether to add g mu_B B S_z to the energy")

    @property
    def band(self) -> Material | None:
        if isinstance(self.material, str):
            return Material.read(MATERIALS[self.material])
        return self.material

    @property
    def units(self) -> Units:
        band = self.band
        return Units.of_material(band.mass, band.permittivity) if band else Units()

    @property
    def magnetic(self) -> "MagneticField":
        """The field in the kernels' units."""
        from .magnetic import MagneticField  # with numpy, which reading a job does without

        band, field = self.band, self.field or 0.0
        magneton = BOHR_MAGNETON * field if band else field / 2  # mu_B B
        mass, g = (band.mass, band.g or 0.0) if band else (1.0, FREE_ELECTRON_G)
        zeeman = g * magneton * self.spin / 2 + 0.0 if self.zeeman else None
        return MagneticField(2 * magneton / mass, zeeman)

    @property
    def magnetic_details(self) -> list[str]:
        """For the label."""
        name, unit = ("B", " T") if self.material else ("omega_c", "")
        field = [f"{name} = {self.field:g}{unit}"] if self.field is not None else []
        return field + [f"L = {self.angular_momentum}"] * (self.angular_momentum is not None)

    @model_validator(mode="after")
    def _check_field(self) -> Self:
        if self.field and self.dimensions == 1:
            raise Fault(
                "system.field",
                "does not act on motion along a line; give the wire a width in 2D, or remove it",
            )
        if self.angular_momentum is not None and self.dimensions != 2:
            problem = f"needs a circular trap in 2D, and this one is in {self.dimensions}D"
            raise Fault("system.angular_momentum", f"{problem}; remove it")
        if self.zeeman and self.field is None:
            raise Fault("system.zeeman", "needs a field; add one, as in 'field: 1', or remove it")
        if self.zeeman and (band := self.band) and band.g is None:
            problem = "needs a g-factor for the Zeeman term, as in {mass: 0.067, "
            raise Fault("system.material", f"{problem}permittivity: 12.4, g: -0.44}}")
        return self
