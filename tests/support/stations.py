from tests.support.setups import LTE


def burst(at_s, seconds, gain_db=10):
    """LTE at a sum of 0.223, and 10 times that in the burst."""
    bursts = [{"at": f"{at_s} s", "duration": f"{seconds} s", "gain": f"{gain_db} dB"}]
    return [{**LTE, "bursts": bursts, "between_bursts": "0 dB"}]


def fault(kind, at_s, seconds, instrument="sa"):
    return {"instrument": instrument, "kind": kind, "at": f"{at_s} s", "duration": f"{seconds} s"}


def turns(archive, kind):
    return [alarm.raised for alarm in archive.alarms() if alarm.kind == kind]
