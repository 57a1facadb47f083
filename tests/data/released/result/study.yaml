name: Made-up sample
site:
  latitude: 52.5
  longitude: 13.4
time:
  hours: 24.0
  step_minutes: 180
finance:
  wacc: 0.05
  currency: EUR
demand:
  hydrogen:
    kg_per_h: 1.0
    offtake:
      period: day
  electricity:
    standard_load: h0
    kwh_per_year: 100000.0
components:
  pv:
    size_kw: 50.0
    capex_per_kw: 60.0
    lifetime_years: 1.0
    profile: 0.2
    type: pv
  wind:
    capex_per_kw: 150.0
    lifetime_years: 1.0
    profile: 0.4
    type: wind
  electrolyser:
    capex_per_kw: 130.0
    lifetime_years: 1.0
    efficiency_curve:
    - - 0.3
      - 0.7
    - - 1.0
      - 0.6
    type: electrolyser
    water:
      l_per_kg: 15.0
      price_per_m3: 2.0
      kwh_per_m3: 4.0
  fuel_cell:
    capex_per_kw: 20.0
    lifetime_years: 1.0
    efficiency: 0.5
    type: fuel_cell
  battery:
    size_kw: 5.0
    capex_per_kw: 20.0
    lifetime_years: 1.0
    capex_per_kwh: 30.0
    type: battery
    duration_h: 2.0
  cavern:
    capex_per_kw: 0.0
    lifetime_years: 1.0
    type: cavern
    capex_per_kg: 2.0
    max_flow_share_per_day: 0.5
  diesel:
    capex_per_kw: 50.0
    lifetime_years: 1.0
    type: diesel
    fuel_l_per_kwh: 0.25
    fuel_price_per_l: 1.0
  grid:
    type: grid
    import_price_per_kwh: 0.2
    feed_in_per_kwh:
      pv: 0.05
    max_export_kw: 5.0
    co2_kg_per_kwh: 0.4
limits:
  min_renewable_share: 0.9
