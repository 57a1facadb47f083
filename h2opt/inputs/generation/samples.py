"""The three typical years that ship with pvlib."""

from dataclasses import dataclass
from pathlib import Path

from h2opt.inputs.installed import package_file


@dataclass(frozen=True)
class Sample:
    """The country and the zone are stated, so that a sample needs no borders."""

    file: str
    place: str
    latitude: float
    longitude: float
    timezone: str
    country: str = "USA"

    @property
    def path(self) -> Path:
        return package_file("pvlib", f"data/{self.file}")


SAMPLES = {
    "sample:miami": Sample("12839.tm2", "Miami, Florida", 25.8, -80.267, "America/New_York"),
    "sample:greensboro": Sample("723170TYA.CSV", "Greensboro, North Carolina", 36.1, -79.95, "America/New_York"),
    "sample:sand-point": Sample("703165TY.csv", "Sand Point, Alaska", 55.317, -160.517, "America/Anchorage"),
}
