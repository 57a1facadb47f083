# A 100 MW hydrogen project on the costs of 2025, with its loan, tax and return
name: 100 MW project
catalog: costs-2025  # in euros of 2025; see its sources with: h2opt list catalogs costs-2025
site:
  weather: sample:sand-point  # stands in for a windy coast
finance:
  wacc: 0.06  # real and before tax: it sizes the plant, and gives the LCOH
  project_years: 25
  investor:  # made-up terms; these rates are nominal
    equity_rate: 0.10
    inflation: 0.02
    building_years: 2
    tax_rate: 0.25
    depreciation: 15
    debt: {share: 0.6, rate: 0.055, years: 18}
    replacement_reserve_years: 10  # for the stacks
    premium: {per_kg: 0.5, years: 10}  # near the winning bids of the European Hydrogen Bank
demand:
  hydrogen:
    kg_per_year: 7500000
    offtake: {period: year}  # a pipeline takes it as it is made
    price_per_kg: 8  # a made-up contract
components:
  pv: {}
  wind: {}
  electrolyser: {}
  tank: {}
baseline:
  buy:
    hydrogen: {price_per_kg: 3, co2_kg_per_kg: 10}  # made-up figures for hydrogen from natural gas
sensitivity:  # made-up ranges, for: h2opt sensitivity --samples 500
  demand.hydrogen.price_per_kg: {low: 6.5, high: 9, distribution: triangular}
  components.electrolyser.capex_per_kw: {low: 1700, high: 3000, distribution: triangular}
  components.wind.capex_per_kw: {low: 1200, high: 1900, distribution: triangular}
  finance.investor.debt.rate: {low: 0.04, high: 0.08}
