time:
  hours: 2.0
finance:
  wacc: 0.0
demand:
  electricity:
    kw: 2.0
components:
  diesel:
    capex_per_kw: 100.0
    lifetime_years: 1.0
    type: diesel
    fuel_l_per_kwh: 0.25
    fuel_price_per_l: 0.4
