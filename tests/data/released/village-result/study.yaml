name: Village
catalog: costs-2025
site:
  weather: sample:miami
time:
  hours: 24.0
finance:
  wacc: 0.07
  currency: EUR
demand:
  electricity:
    kw: 20.0
components:
  pv:
    capex_per_kw: 475.9
    unit_kw: 7.0
    lifetime_years: 37.5
    opex_share: 0.02198
    type: pv
  battery:
    capex_per_kw: 287.5
    fixed_capex: 1000.0
    lifetime_years: 22.5
    opex_per_kw_year: 0.7221
    unit_kwh: 14.0
    capex_per_kwh: 250.0
    charge_efficiency: 0.9592
    discharge_efficiency: 0.9592
    type: battery
    inverter_lifetime_years: 10.0
    lifetime_cycles: 4000.0
  inverter:
    capex_per_kw: 100.0
    lifetime_years: 12.0
    type: inverter
  diesel:
    capex_per_kw: 458.2
    unit_kw: 6.0
    lifetime_years: 25.0
    opex_share: 0.02514
    opex_per_kwh: 0.008015
    type: diesel
    fuel_l_per_kwh: 0.2863
    fuel_price_per_l: 1.4
    min_load: 0.3
  grid:
    import_price_per_kwh: 0.2
    demand_charge_per_kw_month: 10.0
    type: grid
limits:
  critical_share: 0.5
  outage_hours: 3.0
baseline: {}
