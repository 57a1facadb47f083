"""What `h2opt check` shows of a sweep."""

from contextlib import closing
from typing import Any

from h2opt.accounts.inputs import describe_inputs
from h2opt.core.errors import Faults
from h2opt.core.notes import Note
from h2opt.core.standing import remark_keys, remarks_in
from h2opt.runs.sweep.plan import make_plan
from h2opt.study.assemble import assemble
from h2opt.study.load import StudySource


def describe_sweep(study: StudySource) -> dict[str, Any]:
    """Validate the scenarios and the list of sites, and read the first site in each scenario."""
    plan, faults, systems = make_plan(study), Faults(), []
    first, scenarios = plan.entries[0], list(plan.sizer.scenarios)
    faults.found += [entry.fault for entry in plan.entries if entry.fault][:20]
    with closing(plan.sizer) as sizer:
        for scenario in () if first.fault else scenarios:
            with faults.gather(f"At {first.name}"):
                systems.append(assemble(*sizer.inputs_of(first, scenario)))
    faults.raise_any()
    description = describe_inputs(systems[0])
    shown = Note(
        f"The sweep has {len(plan.entries) * len(scenarios):,} runs. This is {first.name} in the scenario "
        f"{scenarios[0]}; the other sites' series are read when they run."
    )
    remarks = remark_keys([shown, *plan.warnings, *remarks_in(description)])
    return description | {"sites": len(plan.entries), "scenarios": scenarios, **remarks}
