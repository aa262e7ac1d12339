"""A small corridor with a known morning, for the tests of jams, the map and reports."""

# 14 November 2023, 06:00 UTC.
START_S = 1_699_941_600
JAM_MINUTES = range(60, 120)


def create(server, name, stations=("a", "b", "c", "d"), westward=False):
    """Stations a kilometre apart, along the equator."""
    server.api("corridors", {"id": name, "station": [
        {"id": station, "position_m": 1000 * km, "lanes": 2, "latitude": 0,
         "longitude": 0.009 * (3 - km if westward else km)}
        for km, station in enumerate(stations)]})


def feed(server, name, minutes, stations=("a", "b", "c", "d"), jam=JAM_MINUTES, dead=None):
    """2,400 veh/h at 100 km/h. In the jam, the first three stations have 25."""
    server.api("ingest", {"readings": [
        {"corridor": name, "station": station, "start_s": START_S + 60 * minute,
         "end_s": START_S + 60 * minute + 60, "count": 39 + (minute + km) % 3,
         "speed_km_h": (24 if minute in jam and km < 3 else 99) + minute % 3}
        for minute in minutes for km, station in enumerate(stations) if station != dead]})
