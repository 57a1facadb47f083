name: Made up
finance:
  wacc: 0.0
demand:
  hydrogen:
    kg_per_h: 1.0
components:
  pv:
    capex_per_kw: 100.0
    lifetime_years: 1.0
    type: pv
  electrolyser:
    capex_per_kw: 50.0
    lifetime_years: 1.0
    efficiency: 0.5
    type: electrolyser
sites:
  store: made-up.nc
  keep:
  - sunny
