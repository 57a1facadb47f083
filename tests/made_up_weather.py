"""Made-up clear weather from pvlib, written in each provider's format by that provider's conventions."""

import json
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pvlib

from h2opt.inputs.weather.data import Weather

HOUR = pd.Timedelta(hours=1)


@cache
def _clear(latitude, longitude, start, days):
    """Every five minutes, from two days before the start to two days after the end."""
    times = pd.date_range(pd.Timestamp(start, tz="UTC") - 48 * HOUR, periods=288 * (days + 4), freq="5min")
    height = pvlib.solarposition.spa_python(times, latitude, longitude)["elevation"]
    sky = pvlib.clearsky.simplified_solis(height.clip(lower=0.01))[["ghi", "dni", "dhi"]]
    sky["dhi"] = sky["ghi"] - sky["dni"] * np.sin(np.radians(height))  # the model's own parts do not add up
    return sky.mul(height > 0, axis=0)


@dataclass(frozen=True)
class Place:
    """Clear days at 20 °C and 950 hPa, with a wind of 5 m/s."""

    latitude: float = -27.0
    longitude: float = 150.0
    zone_h: int = 10
    start: str = "2019-03-10"
    days: int = 14

    def starts(self, zone_h=0):
        """The starts of the hours, from midnight on a clock."""
        return pd.date_range(self.start, periods=24 * self.days, freq="h", tz="UTC") - zone_h * HOUR

    def instants(self, times):
        return _clear(self.latitude, self.longitude, self.start, self.days).loc[times]

    def means(self, starts):
        parts = [self.instants(starts + pd.Timedelta(minutes=minute)).to_numpy() for minute in range(0, 61, 5)]
        return pd.DataFrame(np.trapezoid(parts, axis=0) / 12, starts, ["ghi", "dni", "dhi"])

    def rows(self, zone_h=0, minute=None):
        """The clock time at each hour's start, and ghi, dni and dhi: its means, or those at a minute of it."""
        starts = self.starts(zone_h)
        sky = self.means(starts) if minute is None else self.instants(starts + pd.Timedelta(minutes=minute))
        return list(zip(starts + zone_h * HOUR, *sky.round(1).to_numpy().T.tolist(), strict=True))

    def weather(self, **changes):
        ghi, dni, dhi = self.means(self.starts()).to_numpy().T
        fields = {
            "ghi_w_per_m2": ghi,
            "dni_w_per_m2": dni,
            "dhi_w_per_m2": dhi,
            "temperature_c": np.full(len(ghi), 20.0),
        }
        return Weather(int(self.starts()[0].timestamp()), 3600, self.latitude, self.longitude, **fields | changes)

    def minutes_after_noon(self, trace):
        """Where a trace's sum centres, by pvlib's equation of time."""
        middles = pd.date_range(trace.start, periods=len(trace.values), freq="h").tz_convert("UTC") + HOUR / 2
        return minutes_after_noon(middles, trace.values, self.longitude)


def minutes_after_noon(middles, values, longitude):
    equation = pvlib.solarposition.equation_of_time_spencer71(middles.day_of_year.to_numpy())
    angle = np.radians((middles.hour * 60 + middles.minute + equation).to_numpy() / 4 + longitude - 180)
    return np.degrees(np.angle((values * np.exp(1j * angle)).sum())) * 4


def _lines(*parts):
    return "\n".join(line for part in parts for line in ([part] if isinstance(part, str) else part)) + "\n"


def _epw(place, rows, source, remark):
    tail = "0,0,0,0,180,5.0" + ",0" * 13
    return _lines(
        f'LOCATION,"Made up, Town",,AUS,{source},0,{place.latitude},{place.longitude},{place.zone_h},300',
        f"COMMENTS 2,{remark}",
        "DATA PERIODS,1,1,Data,Sunday,1/1,12/31",
        (
            f"{t.year},{t.month},{t.day},{t.hour + 1},60,?9,20.0,9,50,95000,0,0,300,{g},{n},{d},{tail}"
            for t, g, n, d in rows
        ),
    )


def epw(place):
    return _epw(place, place.rows(place.zone_h), "made up", "none")


def pvgis_epw(place):
    return _epw(place, place.rows(minute=10), "ECMWF/ERA", "Irradiance Time Offset (h):-0.8333")


def tmy3(place):
    return _lines(
        f'1,"MADE UP",XX,{place.zone_h},{place.latitude},{place.longitude},300',
        "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),Dry-bulb (C),Pressure (mbar),Wspd (m/s)",
        (f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{g},{n},{d},20.0,950,5.0" for t, g, n, d in place.rows(place.zone_h)),
    )


def tmy2(place):
    def row(t, g, n, d):
        light = f" 79{t:%m%d}{t.hour + 1:02}00000000{g:04.0f}?0{n:04.0f}?0{d:04.0f}?0"
        return light.ljust(67, "0") + "0200".ljust(17, "0") + "0950".ljust(11, "0") + "050".ljust(47, "0")

    top = f" 00001 {'MADE UP':22} XX {place.zone_h:3} S {-place.latitude:2.0f}  0 E {place.longitude:3.0f}  0   300"
    return _lines(top, (row(*each) for each in place.rows(place.zone_h)))


def nsrdb(place):
    return _lines(
        "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone",
        f"NSRDB,1,{place.latitude},{place.longitude},0,300,{place.zone_h}",
        "Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature,Pressure,Wind Speed",
        (f"{t.year},{t.month},{t.day},{t.hour},30,{g},{n},{d},20,950,5" for t, g, n, d in place.rows(minute=30)),
    )


def sam(place):
    return _lines(
        "Source,Latitude,Longitude,Time Zone,Elevation",
        f"Own,{place.latitude},{place.longitude},{place.zone_h}.0,300.5",
        "Year,Month,Day,Hour,GHI,DNI,DHI,Tdry,Pres,Wspd",
        (f"{t.year},{t.month},{t.day},{t.hour},{g},{n},{d},20,950,5" for t, g, n, d in place.rows(place.zone_h)),
    )


def _pvgis_top(place):
    return f"Latitude (decimal degrees): {place.latitude}\nLongitude (decimal degrees): {place.longitude}"


def pvgis_csv(place):
    return _lines(
        _pvgis_top(place),
        "Elevation (m): 300\nIrradiance Time Offset (h): 0.1667\nmonth,year\n3,2019",
        "time(UTC),T2m,G(h),Gb(n),Gd(h),WS10m,SP",
        (f"{t:%Y%m%d:%H%M},20.0,{g},{n},{d},5.0,95000.0" for t, g, n, d in place.rows(minute=10)),
        "\nT2m: 2-m air temperature",
    )


def pvgis_json(place):
    names = ("time(UTC)", "G(h)", "Gb(n)", "Gd(h)", "T2m", "WS10m", "SP")
    rows = [
        dict(zip(names, (f"{t:%Y%m%d:%H%M}", *sky, 20, 5, 95000), strict=True)) for t, *sky in place.rows(minute=10)
    ]
    location = {"latitude": place.latitude, "longitude": place.longitude, "irradiance_time_offset": 0.1667}
    return json.dumps({"inputs": {"location": location}, "outputs": {"tmy_hourly": rows}})


def pvgis_hourly_csv(place):
    return _lines(
        _pvgis_top(place),
        "Slope: 0 deg.\nAzimuth: 0 deg.\nNominal power of the PV system (c-Si) (kWp):\t4.0",
        "time,P,G(i),H_sun,T2m,WS10m,Int",
        (f"{t:%Y%m%d:%H}10,{3.2 * g:.2f},{g},1,20.0,5.0,0" for t, g, _, _ in place.rows(minute=10)),
    )


def pvgis_hourly_json(place):
    rows = [
        {"time": f"{t:%Y%m%d:%H}10", "Gb(i)": g - d, "Gd(i)": d, "Gr(i)": 0, "H_sun": 1, "T2m": 20, "WS10m": 5}
        for t, g, _, d in place.rows(minute=10)
    ]
    inputs = {
        "location": {"latitude": place.latitude, "longitude": place.longitude, "elevation": 300},
        "mounting_system": {"fixed": {"slope": {"value": 0}, "azimuth": {"value": 0}}},
    }
    return json.dumps({"inputs": inputs, "outputs": {"hourly": rows}})


def nasa_csv(place):
    """In local solar time, and the agricultural community's units."""
    return _lines(
        "-BEGIN HEADER-\nNASA/POWER Hourly Data\nDates (month/day/year): 01/01/2019 through 12/31/2019 in LST",
        f"Location: Latitude  {place.latitude}   Longitude {place.longitude}",
        "ALLSKY_SFC_SW_DWN  Irradiance (MJ/hr)\nT2M  Temperature (C)\nPS  Pressure (kPa)\nWS10M  Wind (m/s)",
        "-END HEADER-\nYEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,T2M,PS,WS10M",
        (
            f"{t.year},{t.month},{t.day},{t.hour},{g * 0.0036:.4f},20,95,5"
            for t, g, _, _ in place.rows(round(place.longitude / 15))
        ),
    )


def nasa_json(place):
    units = {"ALLSKY_SFC_SW_DWN": "Wh/m^2", "ALLSKY_SFC_SW_DNI": "Wh/m^2", "ALLSKY_SFC_SW_DIFF": "Wh/m^2"}
    units |= {"T2M": "C", "PS": "kPa", "WS10M": "m/s"}
    rows = {f"{t:%Y%m%d%H}": (*sky, 20, 95, 5) for t, *sky in place.rows()}
    return json.dumps(
        {
            "geometry": {"coordinates": [place.longitude, place.latitude, 300]},
            "properties": {"parameter": {name: {t: row[n] for t, row in rows.items()} for n, name in enumerate(units)}},
            "header": {"time_standard": "UTC", "fill_value": -999},
            "parameters": {name: {"units": unit} for name, unit in units.items()},
        }
    )


_OPEN_METEO = {"time": "iso8601", "shortwave_radiation": "W/m²", "diffuse_radiation": "W/m²", "temperature_2m": "°C"}
_OPEN_METEO |= {"surface_pressure": "hPa", "wind_speed_10m": "km/h"}


def _open_meteo_rows(place, zone_h):
    starts = place.starts(zone_h)
    before = place.means(starts - HOUR).round(1)
    return [
        (f"{t:%Y-%m-%dT%H:%M}", g, d, 20.0, 950.0, 18.0)
        for t, g, d in zip(starts + zone_h * HOUR, before["ghi"], before["dhi"], strict=True)
    ]


def open_meteo_csv(place):
    return _lines(
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
        f"{place.latitude},{place.longitude},300.0,{3600 * place.zone_h},Australia/Brisbane,AEST\n",
        ",".join(["time", *(f"{name} ({unit})" for name, unit in list(_OPEN_METEO.items())[1:])]),
        (",".join(map(str, row)) for row in _open_meteo_rows(place, place.zone_h)),
        "\ntime,sunshine_duration (s)\n2019-03-10,40000.0",
    )


def open_meteo_json(place, zone_h=None):
    zone_h = place.zone_h if zone_h is None else zone_h
    hourly = dict(zip(_OPEN_METEO, zip(*_open_meteo_rows(place, zone_h), strict=True), strict=True))
    where = {"latitude": place.latitude, "longitude": place.longitude, "utc_offset_seconds": 3600 * zone_h}
    return json.dumps(where | {"hourly_units": _OPEN_METEO, "hourly": hourly})


def ninja(place):
    """A 250 kW field with a performance ratio of 0.8."""
    params = {"lat": str(place.latitude), "lon": str(place.longitude), "capacity": "250"}
    return _lines(
        "# Renewables.ninja Solar PV (Point API)\n# Units: time in UTC, electricity in kW",
        "# " + json.dumps({"params": params}),
        "time,local_time,electricity",
        (f"{t:%Y-%m-%d %H:%M},{t + place.zone_h * HOUR:%Y-%m-%d %H:%M},{0.2 * g:.3f}" for t, g, _, _ in place.rows()),
    )


def table(place):
    return _lines(
        "time,GHI [W/m2],Air temperature (°F),pressure_hpa,Wind speed at 10 m (km/h)",
        (f"{t:%Y-%m-%d %H:%M}{place.zone_h:+03}:00,{g},68,950,18" for t, g, _, _ in place.rows(place.zone_h)),
    )


TEXT_FORMATS = (epw, pvgis_epw, tmy3, nsrdb, sam, pvgis_csv, pvgis_hourly_csv, nasa_csv, open_meteo_csv, ninja, table)
FORMATS = (*TEXT_FORMATS, tmy2, pvgis_json, pvgis_hourly_json, nasa_json, open_meteo_json)


def saved(folder, text, name="weather.dat", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return str(path)
