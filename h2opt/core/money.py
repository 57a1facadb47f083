"""Money over time."""

import math


def recovery_factor(rate: float, years: float) -> float:
    """The yearly payment that repays 1 over `years`: r / (1 − (1 + r)^−years), or 1 / years at r = 0."""
    return 1 / years if rate == 0 else rate / -math.expm1(-years * math.log1p(rate))


def annuity(
    rate: float, lifetime_years: float, replacement_share: float, project_years: float, life_left: float | None = None
) -> float:
    """The yearly cost of 1 of capex. Replacements at another price are averaged in over the project.

    What exists already has a share of its life left, in which it costs nothing.
    """
    first = recovery_factor(rate, lifetime_years)
    if life_left is not None:
        free_years = min(life_left * lifetime_years, project_years)
        return (
            first * replacement_share * (1 - recovery_factor(rate, project_years) / recovery_factor(rate, free_years))
        )
    if replacement_share == 1 or lifetime_years >= project_years:
        return first
    first_life = recovery_factor(rate, project_years) / first  # its share of the project's discounted years
    return first * (first_life + (1 - first_life) * replacement_share)


def discounted_age_years(rate: float, lifetime_years: float) -> float:
    """The mean age over a life, with each year counted at its present value. At a rate of 0 it is half the life."""
    spans = [(start, min(start + 1, lifetime_years)) for start in range(min(math.ceil(lifetime_years), 10_000))]
    weights = [(end - start) * (1 + rate) ** -start for start, end in spans]
    return sum(weight * sum(span) / 2 for weight, span in zip(weights, spans, strict=True)) / sum(weights)
