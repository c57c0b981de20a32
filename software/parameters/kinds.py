"""The one table of the kinds of stage. To add one, see docs/how-it-works/adding-a-stage.md."""

import pkgutil
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.units import shorten
from litesrc.software.parameters.channelizer import ChannelizerParameters
from litesrc.software.parameters.cic import CicParameters
from litesrc.software.parameters.common.stage import Parameters
from litesrc.software.parameters.common.traits import Traits
from litesrc.software.parameters.farrow import FarrowParameters
from litesrc.software.parameters.filter_bank import FilterBankParameters
from litesrc.software.parameters.fir import FirParameters
from litesrc.software.parameters.flip import FlipParameters
from litesrc.software.parameters.frequency_sampling import FrequencySamplingParameters
from litesrc.software.parameters.halfband import HalfbandParameters
from litesrc.software.parameters.ifir import IfirParameters
from litesrc.software.parameters.mixer import MixerParameters
from litesrc.software.parameters.nyquist import NyquistParameters
from litesrc.software.parameters.polynomial import PolynomialParameters
from litesrc.software.parameters.quantizers import RequantizerParameters, SigmaDeltaParameters
from litesrc.software.parameters.resampler import ResamplerParameters


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind's three parts. The designer and the core are imported only when they are first used,
    so that planning needs no Migen, and a core no planner.
    """

    parameters: type[Parameters]
    _designer: Any
    _core: Any

    @property
    def name(self) -> str:
        return self.parameters.kind

    @property
    def traits(self) -> Traits:
        return self.parameters.traits

    @cached_property
    def designer(self) -> Any:
        """A `stages.designer.Designer`."""
        return _resolved(self._designer)()

    @cached_property
    def direct(self) -> Any:
        """A `stages.direct.DirectDesigner`, from beside the designer, if it has a public core."""
        package = type(self.designer).__module__.rpartition(".")[0]
        return _resolved(f"{package}.direct:Direct")(self.designer)

    @cached_property
    def core(self) -> Any:
        """Called with the parameters, a `Preset` and a `cores.stage.core.Context`."""
        return _resolved(self._core)


KINDS: dict[str, Kind] = {}
FILTERS: dict[str, Kind] = {}  # those that `stages` and `structure` can name


def register(parameters: type[Parameters], designer: Any, core: Any) -> None:
    """Add a kind of stage. `designer` and `core` are classes, or paths such as "module:Name"."""
    if parameters.kind in KINDS:
        raise InputError(f"there is already a kind of stage named {parameters.kind}")
    KINDS[parameters.kind] = Kind(parameters, designer, core)
    if parameters.traits.is_filter:
        FILTERS[parameters.kind] = KINDS[parameters.kind]


def stored_kind(stored: Any) -> Kind:
    """Of a stage in a plan file, or in a converter's description of itself."""
    name = stored.get("kind") if isinstance(stored, dict) else None
    if not isinstance(name, str) or name not in KINDS:
        raise InputError(
            f"unknown kind of stage {shorten(name)}: upgrade LiteSRC, or register that kind"
        )
    return KINDS[name]


def _resolved(part: Any) -> Any:
    return pkgutil.resolve_name(part) if isinstance(part, str) else part


for _parameters, _core in (
    (ResamplerParameters, "resampler.parallel:resampler_core"),
    (PolynomialParameters, "polynomial.parallel:polynomial_core"),
    (FirParameters, "fir.forms:fir_core"),
    (CicParameters, "cic.forms:cic_core"),
    (HalfbandParameters, "fir.forms:halfband_core"),
    (NyquistParameters, "fir.forms:nyquist_core"),
    (IfirParameters, "fir.forms:fir_core"),
    (FarrowParameters, "farrow.farrow:farrow_core"),
    (FrequencySamplingParameters, "frequency_sampling:frequency_sampling_core"),
    (MixerParameters, "mixer.mixer:MixerCore"),
    (FlipParameters, "flip:FlipCore"),
    (RequantizerParameters, "requantizer:RequantizerCore"),
    (SigmaDeltaParameters, "sigma_delta:SigmaDeltaCore"),
    (ChannelizerParameters, "channelizer.channelizer:ChannelizerCore"),
    (FilterBankParameters, "filter_bank:filter_bank_core"),
):
    _folder = _parameters.kind.replace("-", "_")
    _class = _parameters.__name__.replace("Parameters", "Designer")
    register(
        _parameters,
        f"litesrc.software.stages.{_folder}.designer:{_class}",
        f"litesrc.cores.{_core}",
    )
