"""Resolves a setup's instruments: driver, options, correction tables, axes and uncertainty budget."""

from acquire import shipped
from acquire.assess.uncertainty import Budget, Term
from acquire.errors import InputError
from acquire.files.corrections import read_antenna, read_cable, without_option
from acquire.method import Calibration, Chain
from acquire.plan.model import PlannedInstrument
from acquire.setup.model import AntennaSection, InstrumentSection
from acquire.setup.options import driver_options, find_driver
from acquire.setup.reading import Setup, at
from acquire.setup.types import suggestion
from acquire.spectra.traces import FrontEnd
from acquire.units import quoted
from drivers.interfaces import AnalyzerSpec, Spec, SwitchSpec

_ANALYZER_KEYS = ("antenna", "cable", "gain", "attenuation", "band_plan")


def plan_instruments(setup: Setup) -> dict[str, PlannedInstrument]:
    instruments: dict[str, PlannedInstrument] = {}
    addresses: dict[str, str] = {}
    for name, section in setup.file.instruments.items():
        with at(f"instruments.{name}"):
            if (other := addresses.setdefault(section.resource.casefold(), name)) != name:
                raise InputError(
                    f"its resource is that of {other} too. Give each instrument its own address."
                )
            instruments[name] = _resolve(setup, name, section)
    _check_switches(instruments)
    for term in setup.file.uncertainty:
        if term.instrument is not None:
            with at(f"uncertainty {quoted(term.name)}"):
                require_instrument(term.instrument, instruments)
    return instruments


def require_instrument(name: str, instruments: dict[str, PlannedInstrument]) -> PlannedInstrument:
    if name not in instruments:
        raise InputError(f"there is no instrument {quoted(name)}. {suggestion(name, instruments)}")
    return instruments[name]


def budget_of(setup: Setup, instrument: str | None) -> Budget | None:
    """The terms for this instrument, and those that name none."""
    terms = tuple(
        Term(name=term.name, db=term.value, distribution=term.distribution)
        for term in setup.file.uncertainty
        if term.instrument in (None, instrument)
    )
    return Budget(terms=terms) if terms else None


def _resolve(setup: Setup, name: str, section: InstrumentSection) -> PlannedInstrument:
    driver = find_driver(section.driver)
    options = driver_options(driver, section.model_extra or {})
    try:
        spec = driver.spec(options)
    except ValueError as error:
        raise InputError(str(error)) from None
    _check_resource(section.resource, driver.example_resource)
    antenna = _antenna(section, spec)
    chain = Chain(
        name=name,
        driver=driver.name,
        resource=section.resource,
        axes=antenna.axes if antenna else "isotropic",
        antenna_name=antenna.name if antenna else "",
        front_end=_front_end(setup, section, antenna) if antenna else None,
        noise_dbm_hz=spec.noise_dbm_hz if isinstance(spec, AnalyzerSpec) else None,
        calibrations=_calibrations(section),
        budget=None if isinstance(spec, SwitchSpec) else budget_of(setup, name),
    )
    return PlannedInstrument(
        chain=chain,
        driver=driver,
        spec=spec,
        options=options,
        timeout_s=section.timeout,
        switch=antenna.switch if antenna else None,
    )


def _check_resource(resource: str, example: str) -> None:
    # Anything else may be an alias of a vendor library, which only that library can judge.
    if "::" not in resource and any(mark in resource for mark in "./:"):
        raise InputError(f"{quoted(resource)} is not a VISA address. Write it like {example}.")


def _antenna(section: InstrumentSection, spec: Spec) -> AntennaSection | None:
    if not isinstance(spec, AnalyzerSpec):
        if given := [key for key in _ANALYZER_KEYS if key in section.model_fields_set]:
            raise InputError(
                f"{given[0]} is for spectrum analyzers, and {section.driver} is none. Remove it."
            )
        return None
    antenna = section.antenna
    if spec.own_field is not None:
        if antenna is not None and (antenna.factor is not None or antenna.field != spec.own_field):
            raise InputError(
                f"{section.driver} applies its own antenna's factor and reports {spec.own_field}. "
                "Remove antenna, so that no factor is applied twice."
            )
        return antenna or AntennaSection(field=spec.own_field, axes="isotropic")
    if antenna is None or antenna.factor is None:
        raise InputError(
            "an analyzer measures a field only through an antenna factor. "
            'Add antenna = { field = "E", factor = "antenna.csv", axes = "isotropic" }.'
        )
    if antenna.axes == "switched" and antenna.switch is None and not spec.switches_axes:
        raise InputError(
            f'{section.driver} cannot switch the axes itself. Add switch = "NAME" to antenna, naming an '
            'instrument with driver = "scpi-switch".'
        )
    if antenna.axes != "switched" and antenna.switch is not None:
        raise InputError('an antenna with a switch needs axes = "switched".')
    return antenna


@without_option("--decimal")
def _front_end(setup: Setup, section: InstrumentSection, antenna: AntennaSection) -> FrontEnd:
    return FrontEnd(
        field=antenna.field,
        antenna=read_antenna(setup.locate(antenna.factor, shipped.TABLES), antenna.field)
        if antenna.factor
        else None,
        cable=read_cable(setup.locate(section.cable)) if section.cable else None,
        gain_db=section.gain,
    )


def _calibrations(section: InstrumentSection) -> tuple[Calibration, ...]:
    found = [Calibration(item="instrument", done=section.calibrated, due=section.calibration_due)]
    if antenna := section.antenna:
        found.append(Calibration(item="antenna", done=antenna.calibrated, due=antenna.calibration_due))
    return tuple(item for item in found if item.done or item.due)


def _check_switches(instruments: dict[str, PlannedInstrument]) -> None:
    users: dict[str, str] = {}
    for name, instrument in instruments.items():
        if instrument.switch is None:
            continue
        with at(f"instruments.{name}.antenna.switch"):
            if not isinstance(require_instrument(instrument.switch, instruments).spec, SwitchSpec):
                raise InputError(f'{instrument.switch} is no switch. Name one with driver = "scpi-switch".')
            if (other := users.setdefault(instrument.switch, name)) != name:
                raise InputError(
                    f"{other} uses that switch too. Analyzers run at once, so each needs its own."
                )
