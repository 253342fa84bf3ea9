"""PyMeasure storing traces by its own route for arrays: a procedure that emits batches into a CSV file."""

import time

import numpy as np
from pymeasure.experiment import Procedure, Results, Worker  # type: ignore[import-untyped]
from pymeasure.instruments import Instrument  # type: ignore[import-untyped]

from benchmarks.speed.job import FETCH, Figures, Job, address, band_hz


def default(job: Job, ports: list[int]) -> Figures:
    analyzer = Instrument(
        address(ports[0]), "analyzer", visa_library="@py", read_termination="\n", write_termination="\n"
    )
    frequency_hz, began_s = np.linspace(*band_hz(0), job.points), []

    class Sweeping(Procedure):  # type: ignore[misc]
        DATA_COLUMNS = ("Trace", "Frequency", "Level")

        def execute(self) -> None:
            for number in range(job.untimed + job.traces):
                began_s.append(time.monotonic())
                levels = analyzer.adapter.connection.query_binary_values(FETCH, container=np.ndarray)
                numbers = np.full(job.points, number)
                self.emit("batch results", {"Trace": numbers, "Frequency": frequency_hz, "Level": levels})

    procedure = Sweeping()
    worker = Worker(Results(procedure, "pymeasure.csv"))
    worker.start()
    worker.join(timeout=3600)
    if procedure.status != Procedure.FINISHED:
        raise RuntimeError("PyMeasure's procedure did not finish.")
    return {"rate": job.traces / (time.monotonic() - began_s[job.untimed])}
