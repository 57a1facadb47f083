BEGIN TRANSACTION;
CREATE TABLE h2opt_annual_costs ("run_id" TEXT, "scenario" TEXT, "country" TEXT, "component" TEXT, "size" TEXT, "country_risk_premium" DOUBLE PRECISION, "rate" DOUBLE PRECISION, "annual_cost_per_unit" DOUBLE PRECISION);
INSERT INTO "h2opt_annual_costs" VALUES('4eb34f021cbde87a','base','NAM','pv','size_kw',0.0,0.0,100.0);
INSERT INTO "h2opt_annual_costs" VALUES('4eb34f021cbde87a','base','NOR','pv','size_kw',0.0,0.0,100.0);
INSERT INTO "h2opt_annual_costs" VALUES('4eb34f021cbde87a','base','NAM','electrolyser','size_kw',0.0,0.0,50.0);
INSERT INTO "h2opt_annual_costs" VALUES('4eb34f021cbde87a','base','NOR','electrolyser','size_kw',0.0,0.0,50.0);
CREATE TABLE h2opt_components ("run_id" TEXT, "scenario" TEXT, "site" TEXT, "component" TEXT, "type" TEXT, "size_kw" DOUBLE PRECISION, "size_kwh" DOUBLE PRECISION, "size_kg" DOUBLE PRECISION, "fill_size_kw" DOUBLE PRECISION, "empty_size_kw" DOUBLE PRECISION, "annual_cost" DOUBLE PRECISION, "capex" DOUBLE PRECISION, "lcoh_per_kg" DOUBLE PRECISION, "lcoe_per_kwh" DOUBLE PRECISION, "available_kwh" DOUBLE PRECISION, "available_full_load_hours" DOUBLE PRECISION, "output_kwh" DOUBLE PRECISION, "output_kg" DOUBLE PRECISION, "curtailed_kwh" DOUBLE PRECISION, "full_load_hours" DOUBLE PRECISION, "import_kwh" DOUBLE PRECISION, "export_kwh" DOUBLE PRECISION, "fuel_l" DOUBLE PRECISION, "land_km2" DOUBLE PRECISION, PRIMARY KEY ("run_id", "scenario", "site", "component"));
INSERT INTO "h2opt_components" VALUES('4eb34f021cbde87a','base','sunny','pv','pv',133.32,NULL,NULL,NULL,NULL,13332.0,13332.0,1.5219178082191782142e+00,NULL,583941.6,4380.0,583941.6,NULL,0.0,4380.0,NULL,NULL,NULL,NULL);
INSERT INTO "h2opt_components" VALUES('4eb34f021cbde87a','base','dull','pv','pv',266.64,NULL,NULL,NULL,NULL,26664.0,26664.0,3.0438356164383564284e+00,NULL,583941.6,2190.0,583941.6,NULL,0.0,2190.0,NULL,NULL,NULL,NULL);
INSERT INTO "h2opt_components" VALUES('4eb34f021cbde87a','base','sunny','electrolyser','electrolyser',66.66,NULL,NULL,NULL,NULL,3333.0,3333.0,3.8047945205479455355e-01,NULL,NULL,NULL,NULL,8760.0,NULL,8760.0,NULL,NULL,NULL,NULL);
INSERT INTO "h2opt_components" VALUES('4eb34f021cbde87a','base','dull','electrolyser','electrolyser',66.66,NULL,NULL,NULL,NULL,3333.0,3333.0,3.8047945205479455355e-01,NULL,NULL,NULL,NULL,8760.0,NULL,8760.0,NULL,NULL,NULL,NULL);
CREATE TABLE h2opt_results ("run_id" TEXT, "scenario" TEXT, "site" TEXT, "country" TEXT, "status" TEXT, "message" TEXT, "lcoh_per_kg" DOUBLE PRECISION, "lcoh_without_tank_per_kg" DOUBLE PRECISION, "lcoe_per_kwh" DOUBLE PRECISION, "annual_cost" DOUBLE PRECISION, "capex" DOUBLE PRECISION, "net_present_cost" DOUBLE PRECISION, "latitude" DOUBLE PRECISION, "longitude" DOUBLE PRECISION, "area_km2" DOUBLE PRECISION, "country_risk_premium" DOUBLE PRECISION, "rate" DOUBLE PRECISION, "delivered_hydrogen_kg" DOUBLE PRECISION, "delivered_electricity_kwh" DOUBLE PRECISION, "unserved_hydrogen_kg" DOUBLE PRECISION, "unserved_electricity_kwh" DOUBLE PRECISION, "renewable_share" DOUBLE PRECISION, "co2_t_per_year" DOUBLE PRECISION, "gap" DOUBLE PRECISION, "method" TEXT, "warnings" TEXT, PRIMARY KEY ("run_id", "scenario", "site"));
INSERT INTO "h2opt_results" VALUES('4eb34f021cbde87a','base','sunny','NAM','optimal','',1.90239726027397271224e+00,1.90239726027397271224e+00,NULL,16665.0,16665.0,333300.0,-22.6,17.1,NULL,0.0,0.0,8760.0,0.0,0.0,0.0,1.0,0.0,0.0,'cuts','The period of 2 hours is not a whole year: it is scaled to 8,760 hours.');
INSERT INTO "h2opt_results" VALUES('4eb34f021cbde87a','base','dull','NOR','optimal','',3.42431506849315070439e+00,3.42431506849315070439e+00,NULL,29997.0,29997.0,599940.0,59.9,10.8,NULL,0.0,0.0,8760.0,0.0,0.0,0.0,1.0,0.0,0.0,'cuts','The period of 2 hours is not a whole year: it is scaled to 8,760 hours.');
CREATE TABLE h2opt_runs ("run_id" TEXT, "kind" TEXT, "name" TEXT, "currency" TEXT, "study" TEXT, "summary" TEXT, PRIMARY KEY ("run_id"));
INSERT INTO "h2opt_runs" VALUES('4eb34f021cbde87a','sweep','Made up',NULL,'name: Made up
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
','{"format_version": 1, "name": "Made up", "status": "finished", "currency": null, "sites": 2, "rows": 2, "scenarios": {"base": {"optimal": 2, "failed": 0, "best_site": "sunny", "lcoe_per_kwh": null, "lcoh_per_kg": {"min": 1.9023972602739727, "median": 2.6633561643835617, "max": 3.4243150684931507}, "overrides": {}, "types": {"pv": "pv", "electrolyser": "electrolyser"}}}, "failures": [], "warnings": ["The period of 2 hours is not a whole year: it is scaled to 8,760 hours."], "cell_deg": null}');
CREATE TABLE h2opt_scenarios ("run_id" TEXT, "scenario" TEXT, "position" INTEGER, "overrides" TEXT, PRIMARY KEY ("run_id", "scenario"));
INSERT INTO "h2opt_scenarios" VALUES('4eb34f021cbde87a','base',1,'{}');
CREATE TABLE h2opt_schema ("written_by" TEXT, "version" INTEGER, PRIMARY KEY ("written_by"));
INSERT INTO "h2opt_schema" VALUES('h2opt',1);
CREATE TABLE h2opt_series ("run_id" TEXT, "scenario" TEXT, "site" TEXT, "variable" TEXT, "time" TIMESTAMP WITH TIME ZONE, "value" DOUBLE PRECISION, PRIMARY KEY ("run_id", "scenario", "site", "variable", "time"));
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','electricity_demand_kw','2019-01-01 00:00:00+00:00',0.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','electricity_demand_kw','2019-01-01 01:00:00+00:00',0.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','electricity_price_per_kwh','2019-01-01 00:00:00+00:00',4.56621004566210089703e-02);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','electricity_price_per_kwh','2019-01-01 01:00:00+00:00',0.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','hydrogen_demand_kg_per_h','2019-01-01 00:00:00+00:00',1.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','hydrogen_demand_kg_per_h','2019-01-01 01:00:00+00:00',1.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','hydrogen_delivered_kg_per_h','2019-01-01 00:00:00+00:00',1.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','hydrogen_delivered_kg_per_h','2019-01-01 01:00:00+00:00',1.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','hydrogen_unserved_kg_per_h','2019-01-01 00:00:00+00:00',0.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','hydrogen_unserved_kg_per_h','2019-01-01 01:00:00+00:00',0.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','hydrogen_price_per_kg','2019-01-01 00:00:00+00:00',3.80479452054794498039e+00);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','hydrogen_price_per_kg','2019-01-01 01:00:00+00:00',0.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','pv_kw','2019-01-01 00:00:00+00:00',66.66);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','pv_kw','2019-01-01 01:00:00+00:00',66.66);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','pv_available_kw','2019-01-01 00:00:00+00:00',66.66);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','pv_available_kw','2019-01-01 01:00:00+00:00',66.66);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','pv_curtailed_kw','2019-01-01 00:00:00+00:00',0.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','pv_curtailed_kw','2019-01-01 01:00:00+00:00',0.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','electrolyser_kw','2019-01-01 00:00:00+00:00',66.66);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','electrolyser_kw','2019-01-01 01:00:00+00:00',66.66);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','electrolyser_output_kg_per_h','2019-01-01 00:00:00+00:00',1.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','electrolyser_output_kg_per_h','2019-01-01 01:00:00+00:00',1.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','electrolyser_upper_limit_price_per_kwh','2019-01-01 00:00:00+00:00',1.14155251141552505078e-02);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','electrolyser_upper_limit_price_per_kwh','2019-01-01 01:00:00+00:00',0.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','electrolyser_lower_limit_price_per_kwh','2019-01-01 00:00:00+00:00',0.0);
INSERT INTO "h2opt_series" VALUES('4eb34f021cbde87a','base','sunny','electrolyser_lower_limit_price_per_kwh','2019-01-01 01:00:00+00:00',0.0);
COMMIT;
