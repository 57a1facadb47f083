"""Keys that name a carrier."""

from typing import Annotated

from pydantic import AfterValidator

from h2opt.core.carriers import CARRIERS, ELECTRICITY, HYDROGEN
from h2opt.core.section import Amount

_MOST_CHARACTERS = 40


def check_carrier(name: str) -> str:
    if not name or name != name.strip() or not name.isprintable() or len(name) > _MOST_CHARACTERS:
        raise ValueError(
            f"{name[:60]!r} cannot name a carrier. Use 1 to {_MOST_CHARACTERS} printable characters, with no space at "
            "either end."
        )
    meant = {ELECTRICITY: ELECTRICITY, HYDROGEN: HYDROGEN, "h2": HYDROGEN}.get(name.casefold(), name)
    if meant != name:
        raise ValueError(f'"{name}" would be a carrier of its own. Write {meant}.')
    if name == "cooking" or name.endswith((" store", " offtake", "_lcoh")):
        raise ValueError(f'h2opt uses the name "{name}" itself. Call the carrier something else.')
    return name


def in_kg(repair: str) -> AfterValidator:
    """Checks the name of a carrier that is counted in kg. `repair` says what serves for electricity."""

    def check(name: str) -> str:
        if name == ELECTRICITY:
            raise ValueError(f"electricity is not counted in kg. {repair}")
        return check_carrier(name)

    return AfterValidator(check)


def kwh_by_carrier(amounts: dict[str, float | None]) -> dict[str, float]:
    """From keys such as `hydrogen_kg`. Amounts of 0, and keys that are cleared, are left out."""
    found: dict[str, float] = {}
    for key, amount in amounts.items():
        name, _, unit = key.rpartition("_")
        if not name or unit not in ("kg", "kwh"):
            stem = name if unit in ("t", "g", "l", "m3", "mwh", "mj", "kw") and name else key
            raise ValueError(f'"{key}" does not end in a unit that fits. Write {CARRIERS[stem].amount_key}.')
        carrier = CARRIERS[check_carrier(name)]
        if unit != carrier.unit_key and not (unit == "kwh" and carrier.has_energy):
            raise ValueError(f'"{key}": {name} is counted in {carrier.unit}. Write {carrier.amount_key}.')
        if amount and name in found:
            raise ValueError(f"{name} is given in kg and in kWh. Keep one; null clears a catalog's.")
        if amount:
            found[name] = amount * (carrier.kwh_per_unit if unit == "kg" else 1.0)
    return found


def _check_amounts(amounts: dict[str, float | None]) -> dict[str, float | None]:
    kwh_by_carrier(amounts)
    return amounts


CarrierAmounts = Annotated[dict[str, Amount | None], AfterValidator(_check_amounts)]
