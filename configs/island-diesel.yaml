# An island's power from PV, wind, a battery and diesel, with a least renewable share
name: Island with diesel
catalog: microgrid-2024  # default costs, in US dollars
site:
  weather: sample:sand-point
  country: US
demand:
  electricity: {standard_load: h0, kwh_per_year: 4000000}  # a made-up town, on Germany's household profile
components:
  pv: {}
  wind: {turbine: E-53/800, hub_height_m: 60}
  battery: {duration_h: 2}
  diesel: {fuel_price_per_l: 1.4}  # a made-up price
limits:
  min_renewable_share: 0.75
baseline: {}  # what it saves against diesel alone
