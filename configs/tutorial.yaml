# A dairy's PV and battery beside the grid, from a weather file and a meter's file
name: Dairy near Zaragoza
catalog: costs-2025
site:
  weather: ../data/made-up-weather.csv
  latitude: 41.65
  longitude: -0.88
finance: {wacc: 0.06}
demand:
  electricity:
    kw: {file: ../data/made-up-meter.csv}
components:  # all prices are made up
  pv: {capex_per_kw: 750, size_kw: {max: 600}}
  battery: {capex_per_kwh: 220, capex_per_kw: 120, lifetime_years: 15}
  grid: {import_price_per_kwh: 0.17, co2_kg_per_kwh: 0.2}
baseline: {}
