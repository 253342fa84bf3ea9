"""Short ways to make bands and readings for the assessor's tests."""

import numpy as np

from acquire.assess import Assessor, Policy
from acquire.fields import Band, BandKind, Level, Reading, Spectrum
from acquire.limits import load_limits
from acquire.quantities import Quantity

SENSITIVE = load_limits("hr-2014").zone("sensitive")
FM_LIMIT = 11.2  # V/m, 10 to 400 MHz


def band(name="fm", start=100e6, stop=None, *, kind="channel", quantity="e", interval=1.0, **more):
    return Band(
        name=name,
        kind=BandKind(kind),
        quantity=Quantity(quantity),
        start_hz=start,
        stop_hz=start if stop is None else stop,
        interval_s=interval,
        **more,
    )


def reading(name, t_s, field, **more):
    return Reading(
        band=name, t_s=t_s, field=Level(field) if isinstance(field, int | float) else field, **more
    )


def lines(carriers, **more):
    """A spectrum of separate carriers, from {frequency: field}."""
    frequency_hz, fields = np.array(sorted(carriers.items()), dtype=float).T
    return Spectrum(frequency_hz=frequency_hz, power=fields**2, resolves_carriers=True, discrete=True, **more)


def fed(fields, times=range(361), limits=SENSITIVE, **policy):
    """An assessor that has had, at each time, each band's field: a constant, or a function of time."""
    assessor = Assessor(list(fields), limits, Policy(**policy))
    for t_s in times:
        for one, field in fields.items():
            value = field(t_s) if callable(field) else field
            if value is not None:
                assessor.add(reading(one.name, t_s, value))
    return assessor


def once(fields, limits=SENSITIVE, **policy):
    """The result of values that come already averaged."""
    return fed(fields, [0], limits, **policy).result()


def value(name, start, stop=None, **more):
    """A band of one value, already averaged."""
    return band(name, start, stop, interval=None, **more)
