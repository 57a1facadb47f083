# Products, in EUR of 2025. Sources give most figures for a MWh of product; here they are for a kg, at lower heating value.
ammonia_synthesis:
  type: process
  makes: ammonia
  takes_per_kg:
    hydrogen_kg: 0.178
    electricity_kwh: 1.484
  capex_per_kg_per_h: {by_year: [11530, 10380, 8487, 6507]}
  opex_share: 0.03
  opex_per_kg: 0.00015
  lifetime_years: 30
  must_run_share: 0.3
  max_ramp_per_h: 0.4
  source: >-
    Haber-Bosch plant with air separation for 0.825 kg of nitrogen. Costs, and 0.21 kWh for the air separation: Danish
    Energy Agency, renewable fuels catalogue. Hydrogen, and 1.28 kWh for the synthesis: DECHEMA 2017, as technology-data
    takes them. Least load and ramp: GeoX
  note: >-
    It includes air separation. Its electricity is the highest published figure, DECHEMA's; the Danish Energy Agency's
    is 0.94 kWh/kg lower. Its cost falls with the years only as the plant grows, from 229 to 2,290 t a day.
ammonia_tank:
  type: tank
  holds: ammonia
  capex_per_kg: 1.094
  opex_share: 0.02
  lifetime_years: 20
  source: Morgan 2013, a cooled tank with its liquefaction, as technology-data takes it
methanol_synthesis:
  type: process
  makes: methanol
  takes_per_kg:
    hydrogen_kg: 0.189
    co2_kg: 1.373
    electricity_kwh: 1.5
  capex_per_kg_per_h: {by_year: [9369, 7555, 6649, 6044]}
  opex_share: {by_year: [0.029, 0.028, 0.0318, 0.03]}
  lifetime_years: 30
  must_run_share: 0.5
  source: >-
    Costs: Danish Energy Agency, renewable fuels catalogue. Inputs: DECHEMA 2017, as technology-data takes them; PTX-BOA
    has a fifth of the electricity. Least load: model.energy; TRACE has 94%
  note: &carbon >-
    The CO2 that it binds is not counted, neither as taken up nor as given off when the fuel burns. That holds for CO2
    from the air or from biomass.
methanol_tank:
  type: tank
  holds: methanol
  capex_per_kg: 0.2758
  opex_share: 0.0625
  lifetime_years: 30
  source: Stelter and Nishida 2013 (IEA), 218 EUR/m³ for liquid fuels, at 792 kg/m³
fischer_tropsch_synthesis:
  type: process
  makes: fischer_tropsch_fuel
  takes_per_kg:
    hydrogen_kg: {by_year: [0.5292, 0.5094, 0.4886, 0.4757]}
    co2_kg: {by_year: [4.099, 3.896, 3.597, 3.298]}
    electricity_kwh: {by_year: [0.0896, 0.0837, 0.0837, 0.0837]}
  capex_per_kg_per_h: {by_year: [29560, 25560, 17580, 14380]}
  opex_share: {by_year: [0.064, 0.0635, 0.0618, 0.0658]}
  opex_per_kg: {by_year: [0.0759, 0.0671, 0.0511, 0.0336]}
  lifetime_years: 25
  must_run_share: 0.9
  source: >-
    Danish Energy Agency, renewable fuels catalogue, for all its liquids together; PTX-BOA's plant costs about half. Least
    load: model.energy; TRACE has 94%
  note: *carbon
fischer_tropsch_tank:
  type: tank
  holds: fischer_tropsch_fuel
  capex_per_kg: 0.2801
  opex_share: 0.0625
  lifetime_years: 30
  source: Stelter and Nishida 2013 (IEA), 218 EUR/m³ for liquid fuels, at an assumed 780 kg/m³
methanation:
  type: process
  makes: methane
  takes_per_kg:
    hydrogen_kg: 0.5342
    co2_kg: 2.75
  capex_per_kg_per_h: {by_year: [12750, 11900, 10490, 9094]}
  opex_share: 0.03
  lifetime_years: 20
  must_run_share: 0.3
  source: >-
    Costs: Agora Energiewende 2018. CO2: Götz and others 2016. Hydrogen: technology-data's input of 1.282 kWh for a kWh,
    not its efficiency of 0.8, which contradicts it. Least load: model.energy and TRACE
  note: *carbon
methane_cavern:
  type: cavern
  holds: methane
  capex_per_kg: 4.131
  opex_share: 0.005368
  lifetime_years: 100
  source: Danish Energy Agency, storage catalogue, underground storage of gas, as technology-data has it for 2030
  note: The catalog's cost is that of a large underground store, without its compressors, and needs the geology for one.
co2:
  type: supply
  gives: co2
  price_per_kg: 0.0405
  source: PTX-BOA, 45.8 USD/t in prices of 2025, at an assumed 1.13 USD for a euro
air_capture:
  type: process
  makes: co2
  takes_per_kg:
    electricity_kwh: 1.143
  capex_per_kg_per_h: {by_year: [10380, 9122, 7864, 6607]}
  opex_share: {by_year: [0.0421, 0.0411, 0.0398, 0.0379]}
  opex_per_kg: 0.00648
  lifetime_years: 20
  source: >-
    Costs, and 0.15 kWh for compression: Danish Energy Agency, carbon capture catalogue. 0.4 kWh of electricity and 1.6 of
    heat: Beuttler and others 2019. The heat is from a heat pump with a COP of 2.7, at 986 EUR/kW in all years: Danish Energy
    Agency, industrial process heat, for 2030; TRACE has a COP of 3
  note: &stops The catalog's sources give it no least load, so it may stop in any hour. If yours cannot, set must_run_share.
co2_tank:
  type: tank
  holds: co2
  capex_per_kg: 3.269
  opex_share: 0.01
  lifetime_years: 25
  source: Lauri and others 2014, as technology-data takes it, without liquefaction
liquefier:
  type: process
  makes: liquid_hydrogen
  takes_per_kg:
    hydrogen_kg: 1.017
    electricity_kwh: 6.767
  capex_per_kg_per_h: {by_year: [37300, 37300, 29840, 22380]}
  opex_share: 0.025
  lifetime_years: 20
  source: >-
    Costs: IRENA 2022, DNV GL 2020 and Reuß and others 2017. Inputs: Heuser and others 2019, as technology-data takes
    them; PTX-BOA has 10 kWh/kg
  note: *stops
liquid_hydrogen_tank:
  type: tank
  holds: liquid_hydrogen
  capex_per_kg: 33.4
  opex_share: 0.02
  lifetime_years: 20
  source: Reuß and others 2017, a target for future tanks, as technology-data has it for 2030
  note: The catalog's tank has no boil-off. If that is not liquefied again, set standing_loss_per_h.
iron_furnace:
  type: process
  makes: iron
  takes_per_kg:
    hydrogen_kg: 0.063
    iron_ore_kg: 1.59
    electricity_kwh: 1.03
  capex_per_kg_per_h: 5379
  opex_share: 0.113
  lifetime_years: 40
  source: >-
    Direct reduction to briquettes: Mission Possible Partnership 2022, as technology-data takes it; PTX-BOA has 10% more
    hydrogen and a tenth of the electricity
  note: *stops
iron_ore:
  type: supply
  gives: iron_ore
  price_per_kg: 0.1229
  source: Mission Possible Partnership 2022, ore fit for direct reduction (prices of 2020 × 1.2573)
