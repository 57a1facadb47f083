"""What must hold of a component that exists already."""

from h2opt.core.component import Component
from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.technologies.shared.building import Costing


def check_existing(part: Component, costing: Costing) -> list[str]:
    """The remarks on it. A size that could grow would get the new part without capex too."""
    left_years, life = costing.part.remaining_life_years or 0.0, costing.part.lifetime_years
    if isinstance(life, float) and left_years > life:
        raise InputError(f"remaining_life_years ({left_years:g}) is above lifetime_years ({life:g}). Change one.")
    paid = [key for key, size in part.sizes.items() if any(cost.capex for cost in size.costs)]
    main = "size_kwh" if "size_kwh" in part.sizes else "size_kw"
    for key in dict.fromkeys([main, *paid]):
        if part.sizes[key].low < part.sizes[key].high:
            raise InputError(
                f"it exists, so its {'content' if key == 'size_kwh' else key} must be fixed. Give a number, and add a "
                "second component for what may be built beside it."
            )
    if left_years >= costing.finance.project_years:
        return []
    ends = f"{part.name}: its life ends after {left_years:g} of the project's {costing.finance.project_years} years"
    if paid:
        return [Note(f"{ends}. It is then replaced at the same size, and its annual cost holds that.")]
    return [f"{ends}, and it is then replaced for nothing. Give its capex and lifetime_years."]
