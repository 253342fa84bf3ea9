"""Everything a driver raises. No exception of PyVISA, pyserial or a socket gets past a driver."""


class InstrumentError(Exception):
    """No reading was taken. The message names the cause; connect again before the next call."""


class LinkError(InstrumentError):
    """The instrument is absent, silent past the deadline, or its reply is broken."""


class WrongInstrumentError(InstrumentError):
    """Something answered, but not an instrument of the driver's family."""


class SettingError(InstrumentError):
    """The instrument refused a setting, or read back one that cannot be used."""
