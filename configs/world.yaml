# The world cost of hydrogen in the six scenarios of M. Á. Martínez Pérez (2022), here on three sample sites
# As it stands it runs offline: h2opt sweep world.yaml --out world
# For the world, or any region, make a store from gridded weather and sweep that:
#   h2opt prepare world.yaml --weather MERRA2_*.nc4 --out world.nc
#   h2opt sweep world.yaml --set "sites={store: world.nc}" --out world-cells
name: World cost of hydrogen
catalog: hydrogen-2020
sites:
  table: ../data/sample-sites.csv  # or, in place of this line, store: world.nc
finance:
  wacc: 0.035
  country_risk_premium: auto
demand:
  hydrogen: {kg_per_h: 1}
components:
  pv: {}
  wind_very_weak: {}
  wind_very_strong: {}
  electrolyser: {}
  battery: {}
  tank: {}
scenarios:
  base: {}
  constant_rate: {finance.country_risk_premium: 0}
  only_pv: {components.wind_very_weak: null, components.wind_very_strong: null}
  only_wind: {components.pv: null}
  # Many sites build a battery here, and each of those takes a tenth of a second instead of milliseconds.
  half_battery_cost: {components.battery.capex_per_kw: 256.9, components.battery.capex_per_kwh: 66.95}
  free_tank: {components.tank.capex_per_kw: 0, components.tank.capex_per_kwh: 0}
