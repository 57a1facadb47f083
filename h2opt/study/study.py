"""A whole study."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field, PrivateAttr, SerializeAsAny, ValidationInfo
from pydantic_core import PydanticCustomError

from h2opt.core.section import Files, Section
from h2opt.inputs.keys.delivery import Delivery
from h2opt.inputs.keys.finance import Finance
from h2opt.inputs.keys.series import Time
from h2opt.inputs.keys.site import Site
from h2opt.study.baseline import Baseline
from h2opt.study.demand import Demand
from h2opt.study.limits import Limits
from h2opt.study.rules import Rules
from h2opt.study.sensitivity import Uncertain, Uncertainty
from h2opt.study.sites import Sites
from h2opt.technologies import TECHNOLOGIES

Tree = dict[str, Any]


@dataclass(frozen=True)
class Origin:
    """Where a study came from: what overrides apply to, and what messages call it."""

    label: str
    tree: Tree
    files: Files
    warnings: tuple[str, ...] = ()
    merged: Tree | None = None  # the tree laid over its catalogs


def _keys_of_its_type(value: Any, info: ValidationInfo) -> Section:
    kind = value.get("type") if isinstance(value, dict) else getattr(value, "type", None)
    if not isinstance(kind, str) or kind not in TECHNOLOGIES:
        raise PydanticCustomError("component_type", "unknown type")
    return TECHNOLOGIES[kind].keys.model_validate(value, context=info.context)


if TYPE_CHECKING:
    ComponentKeys = Any
else:
    ComponentKeys = Annotated[Section, BeforeValidator(_keys_of_its_type), SerializeAsAny()]


class Study(Section):
    """What to size, where, and at what costs."""

    name: str = "study"
    """What results and reports call it; by default the file's name."""
    catalog: str | list[str] | None = None
    """Default costs: a catalog's name, your own catalog's file, or a list. In a list, each entry and each key of
    `finance` comes from the first that has it."""
    site: Site | None = None
    """The place and its weather."""
    time: Time = Field(default_factory=Time)
    """The period and the step."""
    finance: Finance
    """Rates and currency."""
    demand: Demand
    """What must be delivered."""
    components: dict[str, ComponentKeys] = Field(min_length=1)
    """What may be built, by name. Each starts from the catalog's entry of its name, else of its `type`."""
    delivery: Delivery | None = None
    """The way from the plant's gate to the buyer."""
    limits: Limits = Field(default_factory=Limits)
    """Limits on the whole system."""
    rules: Rules = Field(default_factory=Rules)
    """The dispatch rules."""
    baseline: Baseline | None = None
    """Doing nothing, for the saving, the payback and the cost of the CO2 avoided."""
    sites: Sites | None = None
    """The sites of a sweep."""
    scenarios: dict[str, dict[str, Any] | None] = Field(default_factory=dict)
    """The scenarios of a sweep: a name to its overrides, such as `{components.battery.capex_per_kwh: 67}`."""
    sensitivity: dict[str, Uncertain] = Field(default_factory=dict)
    """A dotted key to its range."""
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    """A grid or Monte Carlo over those ranges."""

    _origin: Origin = PrivateAttr(default_factory=lambda: Origin("study", {}, Files(Path.cwd())))


def origin_of(study: Study) -> Origin:
    return study._origin
