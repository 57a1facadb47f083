name: Export
catalog: costs-2030
site:
  weather: sample:miami
time:
  hours: 24.0
finance:
  wacc: 0.07
  currency: EUR
  investor:
    equity_rate: 0.1
    tax_rate: 0.25
    debt:
      rate: 0.05
      years: 15
      share: 0.6
    premium:
      per_kg: 0.1
      years: 10
demand:
  ammonia:
    kg_per_h: 1000.0
    price_per_kg: 2.0
components:
  pv:
    capex_per_kw: 386.0
    lifetime_years: 40.0
    opex_share: 0.02476
    type: pv
  wind:
    turbine: E-141/4200
    hub_height_m: 129.0
    losses: 0.15
    capex_per_kw: 1383.0
    lifetime_years: 30.0
    opex_share: 0.01608
    type: wind
  electrolyser:
    capex_per_kw: 1886.0
    lifetime_years: 25.0
    opex_share: 0.04
    efficiency: 0.6217
    stack:
      capex_share: 0.21
      lifetime_full_load_h: 92500.0
      efficiency_loss: 0.106
    type: electrolyser
    water:
      lifetime_years: 30.0
      opex_share: 0.04
      l_per_kg: 21.0
      kwh_per_m3: 3.035
      capex_per_m3_per_day: 1830.0
  battery:
    capex_per_kw: 213.9
    lifetime_years: 25.0
    opex_per_kw_year: 0.722
    capex_per_kwh: 189.9
    charge_efficiency: 0.9592
    discharge_efficiency: 0.9592
    type: battery
    inverter_lifetime_years: 10.0
  tank:
    lifetime_years: 20.0
    opex_share: 0.02
    capex_per_kwh: 16.97
    soc_min: 0.06
    type: tank
    compression:
      lifetime_years: 15.0
      opex_share: 0.04
      kwh_per_kg: 1.667
      capex_per_kw: 2205.0
  ammonia_synthesis:
    lifetime_years: 30.0
    opex_share: 0.03
    type: process
    makes: ammonia
    takes_per_kg:
      hydrogen_kg: 0.178
      electricity_kwh: 1.484
    capex_per_kg_per_h: 10380.0
    opex_per_kg: 0.00015
    must_run_share: 0.3
    max_ramp_per_h: 0.4
  ammonia_tank:
    lifetime_years: 20.0
    opex_share: 0.02
    type: tank
    holds: ammonia
    capex_per_kg: 1.094
delivery:
  to: Rotterdam
  electricity_price_per_kwh: 0.1
  loss_price_per_kwh: 0.18
  tractor:
    lifetime_years: 8.0
    opex_share: 0.12
    capex_per_tractor: 160000.0
    speed_km_per_h: 70.0
    max_km_per_year: 160000.0
    diesel_l_per_km: 0.35
    diesel_price_per_l: 1.5
    driver_price_per_h: 2.85
  cargoes:
    ammonia:
      trailer:
        lifetime_years: 12.0
        opex_share: 0.02
        capex_per_trailer: 210000.0
        load_kg: 14700.0
        loading_h: 1.5
      ship:
        lifetime_years: 20.0
        opex_share: 0.04
        capex_per_ship: 102050557.0
        load_t: 53000.0
        speed_km_per_h: 37.0
        port_h: 48.0
        fuel_kwh_per_km: 567.5
      terminal:
        lifetime_years: 20.0
        opex_share: 0.02
        capex_per_kg: 1.094
        days: 15.0
      conversion:
        lifetime_years: 30.0
        opex_share: 0.03
        capex_per_kg_per_h: 10377.0
        takes_kg_per_kg: 0.178
        electricity_kwh_per_kg: 1.484
      reconversion:
        lifetime_years: 25.0
        opex_share: 0.043
        capex_per_kg_per_h: 47292.0
        takes_kg_per_kg: 9.419
