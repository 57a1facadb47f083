"""Says what was assumed of the series that do not say it themselves, once for all that share it."""

from collections.abc import Iterable, Mapping

from h2opt.core.notes import Note, about
from h2opt.inputs.trace import Trace


def listed(names: Iterable[str]) -> str:
    *most, last = dict.fromkeys(names)
    return f"{', '.join(most)} and {last}" if most else last


def together(remarks: Mapping[str, tuple[str, ...]]) -> list[str]:
    """Each of the generators' remarks once, behind the names of all that it holds for."""
    names: dict[str, list[str]] = {}
    for name, own in remarks.items():
        for remark in own:
            names.setdefault(remark, []).append(name)
    return [about(listed(each), remark) for remark, each in names.items()]


def assumed_zones(traces: Iterable[Trace], has_site_zone: bool) -> list[str]:
    files: dict[str, list[str]] = {}
    for trace in traces:
        if trace.clock == "assumed" and (zone := trace.start.tzinfo if trace.start else trace.zone):
            files.setdefault(str(zone), []).append(trace.source.partition(', column "')[0])
    return [
        Note(
            f"{listed(names)} name{'s' * (len(set(names)) == 1)} no time zone, so the times were read as "
            f"{'those of the site, ' * has_site_zone}{zone}. If that is wrong, set timezone."
        )
        for zone, names in files.items()
    ]


def assumed_unit(trace: Trace, unit: str) -> list[str]:
    if trace.unit:
        return []
    return [Note(f"{trace.source} names no unit, so it was read as {unit}. If that is wrong, set unit.")]
