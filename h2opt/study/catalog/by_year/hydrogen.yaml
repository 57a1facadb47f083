# Entries of costs-2025, costs-2030, costs-2040 and costs-2050, in EUR of 2025. `by_year` lists a value for each.
electrolyser:
  type: electrolyser
  capex_per_kw: {by_year: [2263, 1886, 1509, 1257]}
  opex_share: 0.04
  lifetime_years: 25
  efficiency: {by_year: [0.5874, 0.6217, 0.6532, 0.6994]}
  stack: &alkaline_stack
    capex_share: 0.21
    lifetime_full_load_h: {by_year: [80000, 92500, 94500, 101500]}
    efficiency_loss: {by_year: [0.104, 0.106, 0.104, 0.102]}
  water: &water
    l_per_kg: 21
    kwh_per_m3: 3.035
    capex_per_m3_per_day: {by_year: [2054, 1830, 1464, 1170]}
    opex_share: 0.04
    lifetime_years: 30
  source: >-
    Installed cost of an alkaline plant: IEA's report on e-fuels and private communications, as technology-data takes
    them (prices of 2020 × 1.2573). Efficiency, upkeep, lives and stack: Danish Energy Agency, renewable fuels catalogue.
    Desalination: Caldera and others 2016 and 2017 (prices of 2015 × 1.3358). Litres for each kg: GeoX
electrolyser_alkaline:
  type: electrolyser
  capex_per_kw: {by_year: [1100, 691.5, 534.4, 377.2]}
  opex_share: 0.04
  lifetime_years: 25
  efficiency: {by_year: [0.588, 0.6223, 0.6539, 0.7001]}
  stack: *alkaline_stack
  water: *water
  source: >-
    Danish Energy Agency, renewable fuels catalogue, alkaline plant of 100 MW (prices of 2020 × 1.2573).
    Water: Caldera and others 2016 and 2017, and GeoX
  note: >-
    The Danish Energy Agency's cost is optimistic. The catalog's entry "electrolyser", an installed cost, is two to three
    times as high.
electrolyser_pem:
  type: electrolyser
  capex_per_kw: {by_year: [1226, 817.3, 628.7, 440.1]}
  opex_share: 0.02
  lifetime_years: 25
  efficiency: {by_year: [0.5506, 0.5856, 0.6166, 0.6645]}
  stack:
    capex_share: 0.34
    lifetime_full_load_h: {by_year: [65500, 77500, 90000, 105000]}
    efficiency_loss: {by_year: [0.113, 0.097, 0.09, 0.105]}
  water: *water
  source: >-
    Danish Energy Agency, renewable fuels catalogue, PEM plant of 100 MW (prices of 2020 × 1.2573).
    Water: Caldera and others 2016 and 2017, and GeoX
  note: >-
    The Danish Energy Agency's cost is optimistic. The catalog's entry "electrolyser", an installed cost, is about two to
    three times as high.
electrolyser_solid_oxide:
  type: electrolyser
  capex_per_kw: {by_year: [1634, 974.4, 817.3, 628.7]}
  opex_share: 0.12
  lifetime_years: 25
  efficiency: {by_year: [0.7678, 0.7964, 0.8089, 0.8343]}
  stack:
    capex_share: 0.68
    lifetime_full_load_h: {by_year: [34500, 50000, 64500, 82500]}
    efficiency_loss: {by_year: [0.124, 0.141, 0.117, 0.099]}
  water: *water
  source: >-
    Danish Energy Agency, renewable fuels catalogue, solid-oxide plant of 100 MW (prices of 2020 × 1.2573).
    Water: Caldera and others 2016 and 2017, and GeoX
  note: >-
    The Danish Energy Agency's cost is optimistic, and its efficiency holds only where steam comes free. A solid-oxide
    plant must also be kept hot, which is not modelled.
tank:
  type: tank
  capex_per_kwh: 16.97
  opex_share: 0.02
  lifetime_years: 20
  soc_min: 0.06
  compression: &compression
    kwh_per_kg: 1.667
    capex_per_kw: 2205
    opex_share: 0.04
    lifetime_years: 15
  source: Stöckl and others 2021, steel tank of 250 bar and compressor from 30 bar (prices of 2020 × 1.2573)
cavern:
  type: cavern
  capex_per_kwh: {by_year: [3.343, 2.674, 2.006, 1.605]}
  opex_share: 0
  lifetime_years: 100
  compression: *compression
  source: >-
    Danish Energy Agency, storage catalogue, salt cavern. Compressor: Stöckl and others 2021 (both in prices of
    2020 × 1.2573)
  note: >-
    The catalog's cost is that of a salt cavern of 150 GWh (4,500 t), and needs salt under the site. A much smaller one
    costs more for each kg.
fuel_cell:
  type: fuel_cell
  capex_per_kw: {by_year: [1603, 1469, 1269, 1069]}
  opex_share: 0.05
  lifetime_years: 10
  efficiency: 0.5
  source: Danish Energy Agency, electricity catalogue, PEM fuel cell (prices of 2015 × 1.3358)
