# An off-grid plant that ships 10 t of ammonia an hour, with a synthesis that never stops, on sample weather
name: Ammonia at Sand Point
catalog: costs-2030  # see an entry and its sources with: h2opt list catalogs costs-2030 ammonia
site: {weather: sample:sand-point}
demand:
  ammonia: {kg_per_h: 10000}
components:
  pv: {}
  wind: {}
  electrolyser: {}
  battery: {}
  tank: {}  # hydrogen for the calm days
  ammonia_synthesis: {must_run_share: 0.3}  # with its air separation
  ammonia_tank: {}
