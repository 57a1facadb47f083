"""A made-up year near Amarillo, in the layouts of the NSRDB and the WIND Toolkit."""

import numpy as np
import pandas as pd
import pvlib

LATITUDE, LONGITUDE = 35.2, -101.94
_HOURS = pd.date_range("2019-01-01 00:30", periods=8760, freq="h", tz="Etc/GMT+6")


def _rows(moments, **columns):
    dates = {name: getattr(moments, name.lower()) for name in ("Year", "Month", "Day", "Hour", "Minute")}
    return pd.DataFrame(dates | columns).round(1).to_csv(index=False, lineterminator="\n")


def nsrdb():
    zenith = pvlib.solarposition.get_solarposition(_HOURS, LATITUDE, LONGITUDE)["zenith"].to_numpy()
    height = np.maximum(np.cos(np.radians(zenith)), 0)
    dni = 900 * height**0.3 * np.repeat(np.random.default_rng(1).uniform(0.3, 1, 365), 24)
    columns = {"GHI": (dni + 120) * height, "DNI": dni, "DHI": 120 * height, "Temperature": 10 + 15 * height}
    return (
        "Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation,Local Time Zone\n"
        f"NSRDB,1,-,-,-,{LATITUDE},{LONGITUDE},-6,1100,-6\n" + _rows(_HOURS, **columns, **{"Wind Speed": 2 + height})
    )


def wind_toolkit():
    hours = np.arange(8760)
    columns = {
        "wind speed at 100m (m/s)": 8 + 4 * np.sin(hours / 17) + 2 * np.sin(hours / 5),
        "air temperature at 100m (C)": 14 + 5 * np.sin(hours / 4),
    }
    return f"SiteID,1,Site Timezone,-6,Data Timezone,0,Longitude,{LONGITUDE},Latitude,{LATITUDE}\n" + _rows(
        _HOURS.tz_localize(None), **columns
    )
