"""A study's rules, checked against its components."""

from h2opt.core import system
from h2opt.core.errors import InputError, suggest
from h2opt.study.study import Study, origin_of


def build_rules(study: Study, components: list[system.Component]) -> system.Rules:
    orders, faults = {}, []
    for role, kinds in system.ROLES.items():
        words = getattr(study.rules, role)
        able = [part for part in components if type(part) in kinds]
        known = dict.fromkeys([*kinds.values(), *(word for part in able for word in (part.name, part.type))])
        faults += [
            f'{origin_of(study).label}, rules.{role}: "{word}" cannot stand in this order. {suggest(word, known)}'
            for word in words or ()
            if word not in known
        ]
        orders[role] = None if words is None else tuple(words)
    if faults:
        raise InputError(*faults)
    return system.Rules(**orders, cyclic_start=study.rules.cyclic_start)
