"""What every method shares: a deadline, a way to give up, and a quiet HiGHS."""

import math
import time
from dataclasses import dataclass, field

import highspy

from h2opt.core.errors import SolveError


class Declined(Exception):
    """A method cannot prove an optimum for this system. The message says why."""

    def __init__(self, reason: str, *, maybe_infeasible: bool = False) -> None:
        super().__init__(reason)
        self.maybe_infeasible = maybe_infeasible


@dataclass(frozen=True)
class Deadline:
    limit_s: float = math.inf
    started: float = field(default_factory=time.perf_counter)

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self.started

    def left_s(self) -> float:
        """The time that is left, if any is."""
        left_s = self.limit_s - self.elapsed_s
        if left_s <= 0:
            raise self.error()
        return left_s

    def error(self) -> SolveError:
        return SolveError(f"No optimum was proven within the time limit of {self.limit_s:g} s. Raise the limit.")


def new_highs(**options: float | str) -> highspy.Highs:
    """A silent, serial solver. It leaves `threads` alone: HiGHS fails when two solves in a process differ in it."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "parallel": "off", **options}.items():
        highs.setOptionValue(name, value)
    return highs


def is_optimal(highs: highspy.Highs) -> bool:
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
