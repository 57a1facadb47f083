# The delivery of costs-2025, costs-2030, costs-2040 and costs-2050, in EUR of 2025. docs/delivery.md has the sources.
electricity_price_per_kwh: 0.1  # assumed
loss_price_per_kwh: 0.18  # assumed: 6 EUR for a kg of hydrogen
tractor:  # GeoX, which states no price year
  capex_per_tractor: 160000
  lifetime_years: 8
  opex_share: 0.12
  speed_km_per_h: 70
  max_km_per_year: 160000
  diesel_l_per_km: 0.35
  diesel_price_per_l: 1.5  # assumed
  driver_price_per_h: 2.85  # Namibia's
cargoes:
  hydrogen:
    trailer:  # GeoX, 500 bar
      capex_per_trailer: 660000
      load_kg: 1100
      loading_h: 1.5
      lifetime_years: 12
      opex_share: 0.02
      # The compressor of Stöckl and others 2021, 2,205 EUR for each kW that it draws.
      filling: {capex_per_kg_per_h: 4410, electricity_kwh_per_kg: 2, lifetime_years: 15, opex_share: 0.04}
    pipeline:  # GeoX's class of 4.7 GW at 95% availability: 2.2 million for the pipe, 0.31 for compressors
      capex_per_km: 2510000
      capacity_kg_per_h: 133950
      electricity_kwh_per_kg_km: 0.000614
      lifetime_years: 40  # their 42.5 and 24 years, weighted by cost
      opex_share: 0.0125
  liquid_hydrogen:
    conversion:  # IRENA 2022, DNV GL 2020, Reuß and others 2017; inputs: Heuser and others 2019
      capex_per_kg_per_h: {by_year: [37298, 37298, 29839, 22379]}
      takes_kg_per_kg: 1.017
      electricity_kwh_per_kg: 6.767
      lifetime_years: 20
      opex_share: 0.025
    reconversion:  # IRENA 2022, DNV GL 2020
      capex_per_kg_per_h: {by_year: [6154, 6154, 4289, 2424]}
      lifetime_years: 20
      opex_share: 0.025
    trailer: {capex_per_trailer: 860000, load_kg: 4300, loading_h: 3, lifetime_years: 12, opex_share: 0.02}  # GeoX
    ship:  # price and load: Cihlar and others 2020; the rest: TRACE
      capex_per_ship: 495059154
      load_t: 11000
      speed_km_per_h: 30
      port_h: 48
      fuel_kwh_per_km: 413
      boil_off_per_h: 0.0001
      loss_per_transfer: 0.02
      lifetime_years: 20
      opex_share: 0.04
    terminal: {capex_per_kg: 33.4, days: 15, lifetime_years: 20, opex_share: 0.02}  # Reuß and others 2017; days assumed
  ammonia:
    conversion:  # with air separation. Costs: Danish Energy Agency; inputs: DECHEMA 2017
      capex_per_kg_per_h: {by_year: [11532, 10377, 8487, 6507]}
      takes_kg_per_kg: 0.178
      electricity_kwh_per_kg: 1.484
      lifetime_years: 30
      opex_share: 0.03
    reconversion:  # cost: Ishimoto and others 2020; input, with what is burnt for heat: ENGIE and others 2020
      capex_per_kg_per_h: {by_year: [47292, 47292, 35392, 23492]}
      takes_kg_per_kg: 9.419
      lifetime_years: 25
      opex_share: 0.043
    trailer: &tanker  # GeoX
      {capex_per_trailer: 210000, load_kg: 14700, loading_h: 1.5, lifetime_years: 12, opex_share: 0.02}
    ship:  # price and load: Cihlar and others 2020; the rest: TRACE
      capex_per_ship: 102050557
      load_t: 53000
      speed_km_per_h: 37
      port_h: 48
      fuel_kwh_per_km: 567.5
      lifetime_years: 20
      opex_share: 0.04
    terminal: {capex_per_kg: 1.094, days: 15, lifetime_years: 20, opex_share: 0.02}  # Morgan 2013; days assumed
  methanol: &liquid_fuel
    trailer: *tanker  # assumed to be as for ammonia
    ship:  # price and load: Runge and others 2020; the rest: TRACE
      capex_per_ship: 44006711
      load_t: 75000
      speed_km_per_h: 27.8
      port_h: 48
      fuel_kwh_per_km: 242.8
      lifetime_years: 15
      opex_share: 0.05
    # Stelter and Nishida 2013, at 790 kg/m³; days assumed
    terminal: {capex_per_kg: 0.2765, days: 15, lifetime_years: 30, opex_share: 0.0625}
  fischer_tropsch_fuel: *liquid_fuel
