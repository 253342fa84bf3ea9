"""QCoDeS storing traces: as its documentation shows, and tuned."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from qcodes.dataset import Measurement, initialise_or_create_database_at, load_or_create_experiment
from qcodes.instrument import VisaInstrument
from qcodes.parameters import ParameterWithSetpoints
from qcodes.validators import Arrays

from benchmarks.speed.job import FETCH, Figures, Job, address, band_hz


def default(job: Job, ports: list[int]) -> Figures:
    analyzer, measurement = _open(ports[0])
    frequency_hz, shape = np.linspace(*band_hz(0), job.points), Arrays(shape=(job.points,))
    axis = analyzer.add_parameter("frequency", get_cmd=lambda: frequency_hz, vals=shape)
    trace = analyzer.add_parameter(
        "trace", ParameterWithSetpoints, get_cmd=lambda: _query(analyzer), setpoints=(axis,), vals=shape
    )
    measurement.register_parameter(trace, setpoints=("time",))
    return _store(job, measurement.run(), trace, trace.get)


def tuned(job: Job, ports: list[int]) -> Figures:
    return _without_cache_and_axis(job, ports, _query)


def tuned_by_length(job: Job, ports: list[int]) -> Figures:
    return _without_cache_and_axis(job, ports, _read_by_length)


def _without_cache_and_axis(job: Job, ports: list[int], read: Callable[[VisaInstrument], Any]) -> Figures:
    analyzer, measurement = _open(ports[0])
    measurement.register_custom_parameter("trace", setpoints=("time",), paramtype="array")
    return _store(job, measurement.run(in_memory_cache=False), "trace", lambda: read(analyzer))


def _open(port: int) -> tuple[VisaInstrument, Measurement]:
    initialise_or_create_database_at("qcodes.db")
    analyzer = VisaInstrument("analyzer", address(port), visalib="@py", terminator="\n", device_clear=False)
    measurement = Measurement(load_or_create_experiment("speed", "loopback"))
    measurement.register_custom_parameter("time")
    return analyzer, measurement


def _query(analyzer: VisaInstrument) -> Any:
    return analyzer.visa_handle.query_binary_values(FETCH, container=np.ndarray)


def _read_by_length(analyzer: VisaInstrument) -> Any:
    """PyVISA's own block reader stops at each 0x0A byte, and this does not."""
    handle = analyzer.visa_handle
    handle.read_termination = None
    handle.write(FETCH)
    size = int(handle.read_bytes(int(handle.read_bytes(2)[1:])))
    return np.frombuffer(handle.read_bytes(size + 1), "<f4", size // 4)


def _store(job: Job, run: Any, parameter: Any, read: Callable[[], Any]) -> Figures:
    with run as saver:
        for number in range(job.untimed + job.traces):
            if number == job.untimed:
                began_s = time.monotonic()
            saver.add_result(("time", time.time()), (parameter, read()))
    return {"rate": job.traces / (time.monotonic() - began_s)}
