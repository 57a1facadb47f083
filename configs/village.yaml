# A village mini-grid in whole units: strings of PV, battery modules, inverters and a diesel set
name: Village mini-grid
catalog: costs-2025  # in euros. Its prices are those of large plants, so the made-up quotes below replace them
site:
  weather: sample:miami  # stands in for a sunny site
  country: US
finance:
  wacc: 0.1
demand:
  electricity:
    appliances:  # made up: 300 homes, a clinic, a school, shops and workshops
      lamps: {power_w: 9, count: 1200, between: [[5, 7], [18, 23]], hours_per_day: 5}
      televisions: {power_w: 60, count: 150, between: [18, 23], hours_per_day: 4}
      fans: {power_w: 50, count: 200, between: [11, 6], hours_per_day: 8}
      phones: {power_w: 5, count: 500, between: [17, 23], hours_per_day: 3}
      fridges: {power_w: 120, count: 60, between: [0, 24], hours_per_day: 10}
      street_lights: {power_w: 30, count: 40, between: [18, 6]}
      clinic_and_school: {power_w: 2500, between: [8, 17]}
      mills_and_workshops: {power_w: 4000, count: 4, between: [8, 17], hours_per_day: 5}
      water_pump: {power_w: 3000, between: [10, 15]}
components:  # the lines and meters of the village are not costed
  pv:
    unit_kw: 6.96  # a string of twelve modules of 580 W
    capex_per_kw: 750
    lifetime_years: 25
  battery:
    unit_kwh: 14.3  # a lithium iron phosphate module of 51.2 V and 280 Ah
    capex_per_kwh: 280
    lifetime_years: 12
    soc_min: 0.1
    unit_kw: 12  # a three-phase inverter
    capex_per_kw: 300
    fixed_capex: 12000  # the power house and its switchgear
  diesel:
    unit_kw: 24  # a set of 30 kVA
    capex_per_kw: 500
    fixed_capex: 2500  # its shelter and fuel tank
    lifetime_years: 15
    opex_per_kwh: 0.04
    fuel_price_per_l: 1.4
    fuel_l_per_kwh: 0.306  # this and the curve are the worked example in HOMER Pro's manual
    fuel_curve: [0.108, 0.892]
    min_load: 0.3
    opex_per_start: 0.5
baseline: {}  # the diesel alone
