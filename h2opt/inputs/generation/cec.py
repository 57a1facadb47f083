"""PV from a module and an inverter of the CEC lists: pvlib's single-diode and Sandia inverter models."""

import math
import warnings
from typing import Any

import numpy as np
import pandas as pd

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.generation.devices import candidates
from h2opt.inputs.keys.physics import PvPhysics
from h2opt.inputs.weather.data import Weather

DC_LOSSES = 0.141  # pvlib.pvsystem.pvwatts_losses with its defaults
_DIODE = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
_DC_AC_RATIOS = (0.8, 1.4)  # within which an inverter from a range counts as fitting the strings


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
