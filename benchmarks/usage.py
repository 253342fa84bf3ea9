"""What this process has used. Linux and macOS only."""

import resource
import sys


def peak_mib() -> float:
    """The most resident memory so far. A process starts at its parent's, so keep the parent small."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
