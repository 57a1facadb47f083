"""The format of a profile store: what its writer and its readers agree on."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from h2opt.core.errors import InputError, suggest
from h2opt.inputs.keys.physics import PvPhysics, WindPhysics
from h2opt.inputs.text_files import open_file

FORMAT_VERSION = 1
VERSION_KEY = "h2opt_format_version"
TERMS_KEY = "license"  # as in the Attribute Convention for Data Discovery
SITE_COORDINATES = ("site", "country", "latitude", "longitude", "timezone", "area_km2")
_CURVE_LIMIT_BYTES = 50_000_000


def work_folder(store: Path) -> Path:
    """Where unfinished work lies. The store itself appears in one move, so a store that exists is whole."""
    return store.with_name(f"{store.name}.partial")


def check_store(store: Path) -> None:
    if store.exists():
        return
    if work_folder(store).is_dir():
        raise InputError(f'{store.name} is not finished. Run the same "h2opt prepare" again: it resumes.')
    raise InputError(f'{store} does not exist. Make it with "h2opt prepare STUDY --weather FILE... --out STORE".')


def check_version(attributes: Mapping[str, Any], label: str) -> None:
    """A user's own store has no version, and needs none."""
    version = attributes.get(VERSION_KEY, FORMAT_VERSION)
    if str(version) != str(FORMAT_VERSION):
        raise InputError(
            f"{label} has format {version}, and this h2opt reads format {FORMAT_VERSION}. Update h2opt, or prepare "
            "the store again."
        )


def physics_of(component: PvPhysics | WindPhysics) -> str:
    """All that a generator's capacity factors depend on, other than the weather, as JSON."""
    kind, physics = ("pv", PvPhysics) if isinstance(component, PvPhysics) else ("wind", WindPhysics)
    keys = component.model_dump(mode="json", include=set(physics.model_fields), exclude_none=True)
    keys["type"] = kind
    if getattr(component, "offshore", None):
        keys["offshore"] = True
    if curve := getattr(getattr(component, "turbine", None), "file", None):  # by content, as the study may move
        with open_file(Path(curve), _CURVE_LIMIT_BYTES) as stream:
            keys["turbine"]["file"] = f"sha256:{hashlib.sha256(stream.read()).hexdigest()[:16]}"
    return json.dumps(keys, sort_keys=True)


def variable_for(
    variables: Mapping[str, Mapping[str, Any]], name: str, component: PvPhysics | WindPhysics, label: str
) -> str:
    """The variable with a generator's capacity factors, from the attributes of those along `site` and `time`.

    A prepared variable records its physics, which must be the study's. Any other is found by its name alone.
    """
    if name in variables and "physics" not in variables[name]:
        return name
    physics = physics_of(component)
    named = [variable for variable, attributes in variables.items() if attributes.get("component") == name]
    for variable in (*named, *variables):
        if variables[variable].get("physics") == physics:
            return variable
    if not named:
        is_prepared = any("physics" in attributes for attributes in variables.values())
        repair = "Prepare the store again with this study" if is_prepared else "Add it along both site and time"
        raise InputError(
            f'{label} has no profile for "{name}". {suggest(name, variables)} {repair}, or remove the generator.'
        )
    try:
        stored, wanted = dict(json.loads(variables[named[0]]["physics"])), json.loads(physics)
    except (KeyError, TypeError, ValueError):
        raise InputError(f'{label}: the attributes of "{named[0]}" are damaged. Prepare the store again.') from None
    changes = [
        f"{key} is {stored.get(key, 'absent')} there and {wanted.get(key, 'absent')} in the study"
        for key in sorted(stored | wanted)
        if stored.get(key) != wanted.get(key)
    ]
    raise InputError(
        f'{label} holds "{name}" with other physics: {"; ".join(changes)}. Prepare a store with this study, or undo '
        "the change."
    )
