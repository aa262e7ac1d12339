"""Estimates in the shapes that plotting and table libraries take."""

from collections.abc import Iterable, Iterator

from .v1.estimate_pb2 import Estimate

_FIELDS = ("density_veh_km", "flow_veh_h", "speed_km_h", "density_sd_veh_km", "speed_sd_km_h")


def positions_m(estimate: Estimate) -> list[float]:
    """The centre of each cell, from the segment's inlet."""
    cells = len(estimate.speed_km_h)
    return [estimate.length_m * (cell + 0.5) / cells for cell in range(cells)]


def cell_rows(estimates: Iterable[Estimate]) -> Iterator[dict[str, str | float | None]]:
    """A row for each cell of each estimate, for `pandas.DataFrame` or `csv.DictWriter`."""
    for estimate in estimates:
        columns = {name: getattr(estimate, name) for name in _FIELDS}
        for cell, position_m in enumerate(positions_m(estimate)):
            yield {
                "segment": estimate.segment,
                "start_s": estimate.start_s,
                "end_s": estimate.end_s,
                "position_m": position_m,
                **{name: values[cell] if values else None for name, values in columns.items()},
            }
