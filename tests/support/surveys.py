"""Small surveys: of readings files, and on a simulated probe."""

from pathlib import Path

# At 100 MHz the sensitive zone's limit is 11.2 V/m and the public one's 26 V/m (Annex 2).
SCENE = """
[survey]
points = { A = "0 dB", B = "-20 dB", Hot = "30 dB" }
heights = { "1 m" = "0 dB", "2 m" = "-6.0206 dB" }

[[sources]]
name = "FM"
frequency = "100 MHz"
bandwidth = "200 kHz"
e = "4 V/m"
"""

LIVE = """
bands = [{ name = "FM", instrument = "sa", start = "99 MHz", stop = "101 MHz", every = "0.5 s" }]

[site]
name = "Yard"
zone = "sensitive"
averaging = "7 s"
latitude = 45.5
longitude = 16.5

[simulation]
scene = "scene.toml"

[instruments.sa]
driver = "rs-fsw"
resource = "TCPIP::192.0.2.10::5025::SOCKET"
antenna = { factor = "antenna.csv", axes = "isotropic" }

[survey]
heights = ["1 m", "2 m"]
"""


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def live_setup(*names, more=""):
    write("scene.toml", SCENE)
    write("antenna.csv", "Frequency (MHz),Antenna factor (dB/m)\n10,40\n1000,40\n")
    return write("s.toml", LIVE + "".join(f'[[points]]\nname = "{name}"\n' for name in names) + more)


def files_setup(by_height, site='zone = "sensitive"', point=""):
    """One point, P. Each height has the rows of a readings file."""
    files = ", ".join(
        f'"{height} m" = "{write(f"{height}.csv", "frequency,value,unit" + chr(10) + rows + chr(10))}"'
        for height, rows in by_height.items()
    )
    return write("s.toml", f'[site]\n{site}\n[[points]]\nname = "P"\nfiles = {{ {files} }}\n{point}')
