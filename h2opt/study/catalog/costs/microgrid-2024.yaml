description: Hybrid power systems with hydrogen storage
source: P. Bohn, M. End and others, MiGUEL, TH Köln, except where a comment names another
note: >-
  The catalog microgrid-2024 only repeats the costs of the MiGUEL simulator, in dollars of 2024. For a real project, use
  costs-2025 or your own quotes.
currency: USD
currency_year: 2024
finance:
  wacc: 0.05
  project_years: 20
components:
  pv:
    type: pv
    capex_per_kw: 496
    opex_per_kw_year: 7.55
    lifetime_years: project
    embodied_co2_kg_per_kw: 460
  wind:
    type: wind
    capex_per_kw: 1160
    opex_per_kw_year: 43
    lifetime_years: project
    embodied_co2_kg_per_kw: 200
  diesel:  # the price of fuel is local: the study gives it
    type: diesel
    capex_per_kw: 468
    opex_share: 0.03
    opex_per_kwh: 0.021
    lifetime_years: project
    embodied_co2_kg_per_kw: 265
    co2_kg_per_l: 2.66
    fuel_l_per_kwh: 0.24  # P. Haessig, the examples of Microgrids.py
    fuel_curve: [0, 1.8990825, -3.19877674, 3.96330272, -1.66360855]
  battery:
    type: battery
    capex_per_kwh: 1200
    opex_per_kwh_year: 30
    lifetime_years: 10  # MiGUEL states none; Martínez Pérez 2022 and Onwe, Rodley and Reynolds 2020 both take 10
    embodied_co2_kg_per_kwh: 103
    charge_efficiency: 0.8
    discharge_efficiency: 0.8
    soc_min: 0.05
    soc_max: 0.95
    initial_soc: 0.5
  electrolyser: &electrolyser
    type: electrolyser
    capex_per_kw: 1854.6
    opex_per_kw_year: 18.55
    lifetime_years: 20
    embodied_co2_kg_per_kw: 36.95
    efficiency: 0.6
    min_load: 0.1
  electrolyser_part_load:
    <<: *electrolyser
    efficiency: null
    efficiency_curve: [[0.1, 0.738], [0.3, 0.75], [0.5, 0.738], [0.7, 0.701], [1, 0.6]]
  tank:
    type: tank
    capex_per_kg: 534.94
    lifetime_years: 25
    embodied_co2_kg_per_kg: 48
    charge_efficiency: 0.98
    soc_min: 0.01
    soc_max: 0.95
    initial_soc: 0.1
  fuel_cell: &fuel_cell
    type: fuel_cell
    capex_per_kw: 3000
    opex_per_kw_year: 30
    lifetime_years: 10
    embodied_co2_kg_per_kw: 56
    efficiency: 0.5
  fuel_cell_part_load:
    <<: *fuel_cell
    efficiency: null
    efficiency_curve:
      [[0.05, 0.493], [0.1, 0.597], [0.15, 0.607], [0.31, 0.6], [0.51, 0.571], [0.74, 0.548], [0.99, 0.524]]
  grid:  # prices are local: the study gives them
    type: grid
    co2_kg_per_kwh: 0.5  # its example's, from a range of 0.3 to 0.8
