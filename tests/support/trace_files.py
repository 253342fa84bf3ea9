"""Small files in each maker's layout, all holding the same sweep.

It has 21 points from 900 to 902 MHz. One, at 901 MHz, reads -20 dBm, and the rest -120 dBm.
"""

import math

FREQUENCIES_HZ = [900_000_000 + 100_000 * step for step in range(21)]
LEVELS_DBM = [-20.0 if hz == 901_000_000 else -120.0 for hz in FREQUENCIES_HZ]
ANTENNA = "Frequency (MHz),Antenna factor (dB/m)\n0.000001,20\n6000,20\n"
# -20 dBm is 10 µW, which is 5e-4 V² in 50 Ω; 20 dB/m multiplies that by 100.
CARRIER_V2_M2 = 0.05
GAUSSIAN = math.sqrt(math.pi / math.log(16))


def rows(layout):
    return "".join(
        layout.format(n=n, hz=hz, mhz=hz / 1e6, level=level) + "\n"
        for n, (hz, level) in enumerate(zip(FREQUENCIES_HZ, LEVELS_DBM, strict=True))
    )


def _hop(time, low, high, step, levels):
    return f"2026-03-02, {time}, {low}, {high}, {step:.2f}, 16, {', '.join(map(str, levels))}\n"


def rtl_power(sweeps):
    """From pairs of seconds and the carrier's level. The last level of a row is repeated."""
    return "".join(
        _hop(f"10:{s // 60:02}:{s % 60:02}", low, low + 1_000_000, 1e5, [first, *[-120.0] * 10])
        for s, level in sweeps
        for low, first in ((900_000_000, -120.0), (901_000_000, level))
    )


def _module(model):
    return (
        f"Machine Module,{model},1.0\nY Axis Unit,dBm\nNumber of Points,21\nAverage Type,Log Pwr\n"
        "RBW,100000.0,Manual\nVBW,300000.0,Auto\nRef Level Offset,0\nTrace Math,OFF\nTrace Name,Trace A\n"
        "Trace Type,Clear Write\nTrace Detector,Sample\nTrace Data\n"
        + rows("{hz},{level}")
        + "Trace Name,Trace B\nTrace Type,Blank\n"
    )


FILES = {
    "rs-ascii": "Type;FSV-7;\nMode;ANALYZER;\nx-Axis;LIN;\nLevel Offset;0.0;dB\nRBW;100000.0;Hz\n"
    "VBW;300000.0;Hz\nx-Unit;Hz;\ny-Unit;dBm;\nTrace 1;;\nTrace Mode;CLR/WRITE;\nDetector;RMS;\nValues;21;\n"
    + rows("{hz};{level};"),
    "rs-fph": "Name,Sweep,,\nInstrument,FSH8,,\nCenter Frequency,901000000,Hz,\nSpan,2000000,Hz,\n"
    "RBW,100000,Hz,\nTrace Mode,Clear / Write,,\nTrace Math,Off,,\nTrace Detector,RMS,,\n"
    "Primary Transducer,- - -,,\n\nFreq. [Hz],Magnitude [dBm],,\n" + rows("{hz},{level},,"),
    "keysight-x-series": "AllTrace\nSwept SA\nA.20.00,N9020A\n503 ,01\nNumber of Points,21\n"
    "Average Type,Power(RMS)\nRBW,100000\nRBW Filter,Gaussian\nRBW Filter BW,3dB\nExternal Gain,0\n"
    "Trace Type,Clearwrite,Clearwrite\nDetector,Average,Normal\nTrace Math,Off,Off\n"
    "Trace Name,Trace1,Trace2\nX Axis Units,Hz\nY Axis Units,dBm\nDATA\n" + rows("{hz},{level},-1000"),
    "keysight-fieldfox": "! FILETYPE CSV\n! MODEL N9935A\n! DATA Freq,SA Clear-Write\n! FREQ UNIT MHz\n"
    "! DATA UNIT dBm\nBEGIN\n" + rows("{mhz},{level}") + "END\n",
    "keysight-n934x": "#41234" + _module("N9342C"),
    "siglent": _module("SSA3032X"),
    "keysight-n9340": "System Parameter:\0,Default Unit:dBm/Hz/s\0\nStart Freq\0,900000000\0,Stop Freq\0,"
    "902000000\0\nVBW,100000,AUTO,RBW,100000,MAN\nPSD Mode,OFF\nMarker,Marker Trace,Mode\n1,1,Normal\n"
    "Trace Data:(Unit:dBm)\nFrequency(Hz),Trace1(WRITE),\n" + rows("{hz}\0,{level}\0,\0"),
    "keysight-esa": "Model:  ,E4402B\nSpan:  ,2000000,Hz\nResolution Bandwidth:  ,100000,Hz\n"
    "Num Points:  ,0021\n\n,Trace 1,Trace 2\nHz,dBm,dBm\n" + rows("{hz}, {level}, -2.14748e+03"),
    "rigol": "Trace1,\nFreq,,Amp,,\n" + rows("   {hz},Hz,   {level}, dBm,"),
    "anritsu-spa": "<ANRITSU>\nMODEL=MS2720T\n# Begin TRACE A Setup\nUNITS=0.000000\nRBW=0.100000\n"
    "UI_DATA_POINTS=21.000000\n# Setup Done\n# Begin TRACE A Data\n"
    + rows("P_{n}={level} , {mhz} MHz")
    + "# Data Done\n",
    "aim-tti": "Model Type: PSA6005,\nTrace Type: Live,\nStart Frequency: 0900.0000 MHz,\n"
    "Stop Frequency: 0902.0000 MHz,\nRBW:   100kHz,\nFixed Offset: Off,-010.0dB,\n"
    + rows("{mhz:09.4f},{level:06.1f}"),
    "spectrum-columns": "Frequency (MHz),Level (dBm)\n" + rows("{mhz},{level}"),
    "spectrum-rows": "Point," + rows("{mhz} MHz").strip().replace("\n", ",") + "\n"
    "Roof," + ",".join(map(str, LEVELS_DBM)) + "\n",
    "rtl-power": rtl_power([(0, -20.0), (1, -30.0)]),
    "hackrf-sweep": _hop("10:00:00.250000", 905_000_000, 910_000_000, 1e6, [-120.0] * 5)
    + _hop("10:00:00.250000", 900_000_000, 905_000_000, 1e6, [-120.0, -20.0, -120.0, -120.0, -120.0]),
}
