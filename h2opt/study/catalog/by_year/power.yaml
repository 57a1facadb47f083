# Entries of costs-2025, costs-2030, costs-2040 and costs-2050, in EUR of 2025. `by_year` lists a value for each.
pv:
  type: pv
  capex_per_kw: {by_year: [475.9, 386, 322.7, 294.3]}
  opex_share: {by_year: [0.02198, 0.02476, 0.02525, 0.02529]}
  lifetime_years: {by_year: [37.5, 40, 40, 40]}
  source: Danish Energy Agency, electricity catalogue, utility-scale PV, for each kW DC (prices of 2020 × 1.2573)
pv_tracking:
  type: pv
  capex_per_kw: {by_year: [555.7, 457.1, 386.6, 354.6]}
  opex_share: {by_year: [0.02037, 0.02288, 0.02446, 0.02553]}
  lifetime_years: {by_year: [37.5, 40, 40, 40]}
  tracking: single_axis
  source: Danish Energy Agency, electricity catalogue, PV with trackers, for each kW DC (prices of 2020 × 1.2573)
wind:
  type: wind
  capex_per_kw: {by_year: [1439, 1383, 1306, 1286]}
  opex_share: {by_year: [0.01632, 0.01608, 0.01567, 0.01556]}
  lifetime_years: {by_year: [28.5, 30, 30, 30]}
  turbine: E-141/4200
  hub_height_m: 129
  losses: 0.15
  source: >-
    Danish Energy Agency, electricity catalogue, onshore turbines (prices of 2015 × 1.3358). Upkeep: its fixed part,
    and its part for each MWh at 3,000 full-load hours. Turbine: the largest
    onshore rotor with a power curve in windpowerlib, on its maker's tower. Losses: 11.45% for wakes, as PyPSA-Eur takes
    at sea, and an assumed 4% for downtime and cables
wind_offshore:
  type: wind
  capex_per_kw: {by_year: [2224, 2115, 1964, 1916]}
  opex_share: {by_year: [0.02374, 0.02318, 0.02176, 0.02166]}
  lifetime_years: 30
  turbine: V164/9500
  hub_height_m: 105
  losses: 0.15
  offshore:  # the distance is local: the study gives it
    station_capex_per_kw: {by_year: [850, 850, 780, 710]}
    cable_capex_per_kw_km: {by_year: [4.51, 4.51, 4.13, 3.75]}
    opex_share: 0.017
    lifetime_years: 40
  source: >-
    Danish Energy Agency, electricity catalogue, offshore turbines with foundations (prices of 2020 × 1.2573). AC
    station and sea cable: its energy transport catalogue (prices of 2025), with their upkeep of 1.5% and 2.5% weighted
    for 50 km. Turbine: the largest in windpowerlib. Losses: as on land
battery:
  type: battery
  capex_per_kwh: {by_year: [250, 189.9, 125.7, 100.3]}
  lifetime_years: {by_year: [22.5, 25, 30, 30]}
  capex_per_kw: {by_year: [287.5, 213.9, 133.7, 80.22]}
  opex_per_kw_year: {by_year: [0.7221, 0.722, 0.722, 0.722]}
  inverter_lifetime_years: 10
  charge_efficiency: 0.9592
  discharge_efficiency: 0.9592
  source: >-
    Danish Energy Agency, storage catalogue, lithium-ion battery (prices of 2020 × 1.2573). Each efficiency is the root
    of its AC round trip for 2030, 92%
diesel:  # the price of fuel is local: the study gives it
  type: diesel
  capex_per_kw: {by_year: [458.2, 458.2, 453.5, 448.8]}
  opex_share: {by_year: [0.02514, 0.02463, 0.02437, 0.0241]}
  lifetime_years: 25
  opex_per_kwh: 0.008015
  fuel_l_per_kwh: 0.2863
  source: >-
    Danish Energy Agency, electricity catalogue, diesel engine farm (prices of 2015 × 1.3358). Fuel: its efficiency of 35%,
    at MiGUEL's 9.98 kWh a litre
  note: The catalog's cost is that of an engine farm of 18 MW. A small generator costs more for each kW.
