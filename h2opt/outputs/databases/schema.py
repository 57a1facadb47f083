"""The tables of an export. Their columns are the same for every study, so any number of runs share them."""

from dataclasses import dataclass

SCHEMA_VERSION = 1
TEXT, NUMBER, INTEGER, TIME = "TEXT", "DOUBLE PRECISION", "INTEGER", "TIMESTAMP WITH TIME ZONE"


@dataclass(frozen=True)
class Table:
    name: str
    columns: dict[str, str]
    key: tuple[str, ...]

    @property
    def listed(self) -> str:
        return ", ".join(f'"{column}"' for column in self.columns)

    @property
    def creation(self) -> str:
        parts = [f'"{column}" {kind}' for column, kind in self.columns.items()]
        parts += ["PRIMARY KEY ({})".format(", ".join(f'"{column}"' for column in self.key))] if self.key else []
        return f"CREATE TABLE {self.name} ({', '.join(parts)})"


def _of(kind: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), kind)


MARKER = Table("h2opt_schema", {"written_by": TEXT, "version": INTEGER}, ("written_by",))
RUNS = Table("h2opt_runs", _of(TEXT, "run_id kind name currency study summary"), ("run_id",))
SCENARIOS = Table(
    "h2opt_scenarios", _of(TEXT, "run_id scenario") | {"position": INTEGER, "overrides": TEXT}, ("run_id", "scenario")
)
ANNUAL_COSTS = Table(
    "h2opt_annual_costs",
    _of(TEXT, "run_id scenario country component size") | _of(NUMBER, "country_risk_premium rate annual_cost_per_unit"),
    (),  # a site may have no country
)
RESULTS = Table(
    "h2opt_results",
    _of(TEXT, "run_id scenario site country status message")
    | _of(NUMBER, "lcoh_per_kg lcoh_without_tank_per_kg lcoe_per_kwh annual_cost capex net_present_cost")
    | _of(NUMBER, "latitude longitude area_km2 country_risk_premium rate")
    | _of(NUMBER, "delivered_hydrogen_kg delivered_electricity_kwh unserved_hydrogen_kg unserved_electricity_kwh")
    | _of(NUMBER, "renewable_share co2_t_per_year gap")
    | _of(TEXT, "method warnings"),
    ("run_id", "scenario", "site"),
)
COMPONENTS = Table(
    "h2opt_components",
    _of(TEXT, "run_id scenario site component type")
    | _of(NUMBER, "size_kw size_kwh size_kg fill_size_kw empty_size_kw annual_cost capex lcoh_per_kg lcoe_per_kwh")
    | _of(NUMBER, "available_kwh available_full_load_hours output_kwh output_kg curtailed_kwh full_load_hours")
    | _of(NUMBER, "import_kwh export_kwh fuel_l land_km2"),
    ("run_id", "scenario", "site", "component"),
)
SERIES = Table(
    "h2opt_series",
    _of(TEXT, "run_id scenario site variable") | {"time": TIME, "value": NUMBER},
    ("run_id", "scenario", "site", "variable", "time"),
)
PRODUCTS = Table(
    "h2opt_products",
    _of(TEXT, "run_id scenario site product") | _of(NUMBER, "levelised_per_kg delivered_kg unserved_kg"),
    ("run_id", "scenario", "site", "product"),
)
PROCESSES = Table(
    "h2opt_processes",
    _of(TEXT, "run_id scenario site component") | {"size_kg_per_h": NUMBER},
    ("run_id", "scenario", "site", "component"),
)
DELIVERIES = Table(
    "h2opt_deliveries",
    _of(TEXT, "run_id scenario site product shipped_as from_port")
    | _of(NUMBER, "delivered_cost_per_kg transport_cost_per_kg loss_cost_per_kg arriving_kg land_km sea_km"),
    ("run_id", "scenario", "site"),
)
TABLES = (RUNS, SCENARIOS, ANNUAL_COSTS, RESULTS, COMPONENTS, SERIES)
"""Those that every database has."""
OPTIONAL_TABLES = (PRODUCTS, PROCESSES, DELIVERIES)
"""Each is made by the first run that has rows for it, so the databases of earlier releases need no change."""
