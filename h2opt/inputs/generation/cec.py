"""The California Energy Commission's modules and inverters, and their output by pvlib's diode and Sandia models."""

import difflib
import math
import warnings
from functools import cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.spelling import letters_of
from h2opt.core.units import Array
from h2opt.inputs.installed import package_file
from h2opt.inputs.keys.physics import PowerRange, PvPhysics
from h2opt.inputs.weather.data import Weather

Kind = Literal["module", "inverter"]
DC_LOSSES = 0.141  # pvlib.pvsystem.pvwatts_losses with its defaults
_DIODE = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
_DC_AC_RATIOS = (0.8, 1.4)  # within which an inverter from a range counts as fitting the strings


@cache
def devices(kind: Kind) -> pd.DataFrame:
    """Each device's parameters under pvlib's names, with `rated_kw` and `efficiency`."""
    table = pd.read_csv(package_file("pvlib", f"data/sam-library-cec-{kind}s-2019-03-05.csv"), skiprows=[1, 2])
    if kind == "module":
        table = table.assign(rated_kw=table["STC"] / 1000, efficiency=table["STC"] / 1000 / table["A_c"])
    else:
        table = table.assign(rated_kw=table["Paco"] / 1000, efficiency=table["Paco"] / table["Pdco"])
    return table.drop_duplicates("Name").set_index("Name")


def named_device(kind: Kind, name: str) -> pd.Series:
    """A device by its name in the list or in pvlib, or by a part of it that only one has."""
    table = devices(kind)
    if name in table.index:
        return table.loc[name]
    wanted, plain = letters_of(name), {known: letters_of(known) for known in table.index}
    found = [known for known in plain if plain[known] == wanted] or [known for known in plain if wanted in plain[known]]
    if len(found) == 1:
        return table.loc[found[0]]
    near = found or difflib.get_close_matches(name, table.index, n=3)
    listed = " Did you mean " + " or ".join(f'"{known}"' for known in near[:3]) + "?" if near else ""
    problem = f"fits {len(found):,} names" if found else "is not in the CEC list"
    raise InputError(f'{kind} "{name}" {problem}.{listed} Search with "h2opt list {kind}s WORD".')


def candidates(kind: Kind, choice: str | PowerRange) -> pd.DataFrame:
    """The devices that a study allows. Those of a range are ordered outwards from their median efficiency."""
    if isinstance(choice, str):
        return devices(kind).loc[[named_device(kind, choice).name]]
    table = devices(kind)
    within = table[choice.holds(table["rated_kw"])]
    if within.empty:
        low, high = table["rated_kw"].agg(["min", "max"])
        raise InputError(f"no {kind} lies in that range. They run from {low:.3g} to {high:,.4g} kW: widen it.")
    distance = (within["efficiency"] - within["efficiency"].median()).abs()
    return within.loc[distance.sort_index().sort_values(kind="stable").index]


def cec_output(
    weather: Weather,
    pv: PvPhysics,
    plane: Array,
    beam: Array,
    incidence: Array,
    details: dict[str, Any],
    notes: list[str],
) -> Array:
    """AC power over the modules' rated DC power. `beam` is normal to the sun, and `incidence` its cosine on them."""
    from pvlib import iam, inverter, pvsystem, temperature

    if pv.module is None or pv.inverter is None:
        raise InputError(
            'model cec needs both module and inverter. Set each to a name ("h2opt list modules", "h2opt list '
            'inverters") or to a range such as {min_kw: 0.3, max_kw: 0.35}.'
        )
    if weather.temperature_c is None:
        raise weather.lacks("temperature", "air temperature", "Use weather that has it, or model performance_ratio.")
    module = candidates("module", pv.module).iloc[0]
    cold_v = module["V_oc_ref"] + module["beta_oc"] * (weather.temperature_c.min() - 25)
    unit, in_series, strings = _layout(pv, module, cold_v)
    losses = DC_LOSSES if pv.losses is None else pv.losses
    if pv.losses is None:
        notes.append(Note(f"No losses are given, so PVWatts's {DC_LOSSES:.1%} are assumed."))
    for kind, device in (("module", module), ("inverter", unit)):
        if not isinstance(getattr(pv, kind), str):
            notes.append(Note(f'The {kind} "{device.name}" is picked, as one of middling efficiency in the range.'))

    reflected = beam * incidence * (1 - iam.physical(np.degrees(np.arccos(np.minimum(incidence, 1)))))
    effective = np.maximum(plane - reflected, 0)
    lit = effective > 1
    cell_c = temperature.ross(plane[lit], weather.temperature_c[lit], noct=module["T_NOCT"])
    ac_w, rated_w = np.zeros_like(plane), module["STC"] * in_series * strings
    if lit.any():
        with warnings.catch_warnings(action="ignore"):  # the root finder overflows harmlessly on its way
            diode = pvsystem.calcparams_cec(effective[lit], cell_c, *module[_DIODE].astype(float))
            point = pvsystem.max_power_point(*diode, method="newton")
        volts, dc_w = point["v_mp"] * in_series, point["p_mp"] * in_series * strings * (1 - losses)
        ac_w[lit] = np.maximum(np.nan_to_num(inverter.sandia(volts, dc_w, unit)), 0)
        outside = dc_w[(volts < unit["Mppt_low"]) | (volts > unit["Mppt_high"])].sum() / dc_w.sum()
        if outside > 0.05:
            notes.append(
                f"{outside:.0%} of the energy comes at string voltages outside the inverter's tracking range of "
                f"{unit['Mppt_low']:g} to {unit['Mppt_high']:g} V. It is counted in full: check modules_per_string."
            )
    if cold_v * in_series > unit["Vdcmax"] and pv.modules_per_string is not None:
        notes.append(
            f"On the coldest day a string of {in_series} reaches {cold_v * in_series:.0f} V, above the "
            f"{unit['Vdcmax']:g} V that the CEC list gives for the inverter. Check its data sheet."
        )
    ratio = rated_w / unit["Paco"]
    if not 0.5 <= ratio <= 2:
        notes.append(f"The modules have {ratio:.2f} times the inverter's power, which costs yield. Check the strings.")
    details |= {"module": module.name, "inverter": unit.name, "modules_per_string": in_series}
    details |= {"strings_per_inverter": strings, "dc_ac_ratio": round(float(ratio), 3), "losses": losses}
    return ac_w / rated_w


def _layout(pv: PvPhysics, module: pd.Series, cold_v: float) -> tuple[pd.Series, int, int]:
    """The first inverter that the module fits, the modules in a string, and the strings."""
    assert pv.inverter is not None
    named = isinstance(pv.inverter, str)
    for _, unit in candidates("inverter", pv.inverter).iterrows():
        # The list's Vdcmax is the top of the tracking range, so strings that stay under it when cold are safe.
        longest = min(math.floor(unit["Vdcmax"] / cold_v), max(round(unit["Pdco"] / module["STC"]), 1))
        in_series = pv.modules_per_string or longest
        in_window = unit["Mppt_low"] <= in_series * module["V_mp_ref"] <= unit["Mppt_high"]
        if in_series and (named or (in_window and in_series <= longest)):
            strings = pv.strings_per_inverter or max(round(unit["Pdco"] / (in_series * module["STC"])), 1)
            if named or _DC_AC_RATIOS[0] <= in_series * strings * module["STC"] / unit["Paco"] <= _DC_AC_RATIOS[1]:
                return unit, int(in_series), int(strings)
    raise InputError(
        f"{'the inverter does not suit' if named else 'no inverter in the range suits'} strings of the module "
        f'"{module.name}" ({module["STC"]:.0f} W, {cold_v:.0f} V when cold). Choose another, or other strings.'
    )
