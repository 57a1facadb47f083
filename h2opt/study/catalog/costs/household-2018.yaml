description: An off-grid household that cooks with hydrogen
source: >-
  C. A. Onwe, D. Rodley and S. Reynolds, Modelling and simulation tool for off-grid PV-hydrogen energy system,
  International Journal of Sustainable Energy 39(1), 2020
note: >-
  The catalog household-2018 only repeats the costs of a paper of 2020, in dollars of 2018. For a real project, use
  costs-2025 or your own quotes.
currency: USD
currency_year: 2018
finance:
  wacc: 0.05
  project_years: 25
components:
  pv:
    type: pv
    capex_per_kw: 3236
    lifetime_years: 25
    model: derating
    derating: 0.756  # implied by its yield of 1,557 kWh from 1.2 kW at 4.7 kWh/m² a day
    tilt_deg: 10
  battery:
    type: battery
    capex_per_kwh: 180
    replacement_share: 0.944444444444  # 170 of 180
    opex_share: 0.1
    lifetime_years: 10
    soc_min: 0.5
  electrolyser:
    type: electrolyser
    capex_per_kw: 1000
    opex_share: 0.1
    lifetime_years: 15
    efficiency: 0.75
    heating_value: higher
    min_load: 0.2
  tank:  # the paper's capex figures hold no tank
    type: tank
    capex_per_kg: 0
    pressure_bar: 30
