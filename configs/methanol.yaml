# An off-grid methanol plant that buys what CO2 it can get and takes the rest from the air, on sample weather
name: Methanol in Miami
catalog: costs-2030
site: {weather: sample:miami}
demand:
  methanol:
    kg_per_h: 5000
    offtake: {period: month}  # each month's amount may leave at any time within it
components:
  pv: {}
  wind: {}
  electrolyser: {}
  battery: {}
  tank: {}
  methanol_synthesis: {}
  methanol_tank: {}
  co2: {price_per_kg: 0.06, max_kg_per_h: 4000}  # a made-up offer
  air_capture: {}
  co2_tank: {}
