description: An off-grid hydrogen plant anywhere in the world
source: >-
  M. Á. Martínez Pérez, Modelling of Global Levelized Cost of Hydrogen under Use of an Open-Source Modelling
  Environment, master's thesis, TU Munich and FfE, 2022
note: >-
  The catalog hydrogen-2020 only repeats the costs of a thesis of 2022, in euros of 2020. For a real project, use
  costs-2025 or your own quotes.
currency: EUR
currency_year: 2020
finance:
  wacc: 0.035
  country_risk_premium: auto
components:
  pv:
    type: pv
    capex_per_kw: 675.551
    opex_share: 0.03
    lifetime_years: 25
    performance_ratio: 0.804
  wind_very_weak:
    type: wind
    capex_per_kw: 2034.4
    opex_share: 0.014
    lifetime_years: 25
    turbine: E-115/3000
    hub_height_m: 140
    max_reference_wind_m_per_s: 50
  wind_weak:
    type: wind
    capex_per_kw: 1769.6
    opex_share: 0.016
    lifetime_years: 25
    turbine: N100/2500
    hub_height_m: 120
  wind_middle:
    type: wind
    capex_per_kw: 1267.2
    opex_share: 0.023
    lifetime_years: 25
    turbine: V80/2000
    hub_height_m: 100
  wind_strong:
    type: wind
    capex_per_kw: 934.4
    opex_share: 0.031
    lifetime_years: 25
    turbine: SWT-3.6-107
    hub_height_m: 100
  wind_very_strong:
    type: wind
    capex_per_kw: 740
    opex_share: 0.039
    lifetime_years: 25
    turbine: E-82/3000
    hub_height_m: 80
  electrolyser:  # PEM
    type: electrolyser
    capex_per_kw: 1420
    opex_share: 0.02
    lifetime_years: 20
    efficiency: 0.58
  battery:
    type: battery
    capex_per_kw: 513.8
    capex_per_kwh: 133.9
    opex_share: 0.058
    lifetime_years: 10
    duration_h: 4
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
  tank:
    type: tank
    capex_per_kw: 1.25
    capex_per_kwh: 12.5
    opex_share: 0.02
    lifetime_years: 30
    charge_efficiency: 0.975
    discharge_efficiency: 0.975
