# A stock pyvisa-sim definition for the driver anritsu. In a setup:
#
#   [visa]
#   library = "anritsu.yaml@sim"
#
# The analyzer is at TCPIP::192.0.2.16::9001::SOCKET and at TCPIP::192.0.2.16::INSTR.
# It keeps the settings, but every trace is 551 points of noise from -90 to -80 dBm, sent as text.
spec: "1.1"

devices:
  analyzer:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
      TCPIP INSTR: {q: "\n", r: "\n"}
    dialogues:
      - {q: "*IDN?", r: '"Anritsu,MS2720T/720/25,100001,1.71"'}
      - {q: ":STAT:OPER?", r: "256"}
      - {q: ":ABOR"}
      - {q: ":INIT"}
      - {q: ":FREQ:SPAN 0"}
      - {q: ":FREQ:SPAN?", r: "0"}
      - {q: ":FSTR:STAT OFF"}
      - {q: ":TRAC1:OPER NORM"}
      - {q: ":TRAC1:OPER?", r: "NORM"}
      - {q: ":INIT:CONT OFF"}
      - {q: ":INIT:CONT?", r: "0"}
      - {q: ":UNIT:POW DBM"}
      - {q: ":UNIT:POW?", r: "DBM"}
      - {q: ":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS 0"}
      - {q: ":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS?", r: "0"}
      - {q: ":POW:RF:GAIN:STAT OFF"}
      - {q: ":POW:RF:GAIN:STAT?", r: "0"}
      - {q: ":POW:RF:ATT:AUTO OFF"}
      - {q: ":POW:RF:ATT:AUTO?", r: "0"}
      - {q: ":FORM:DATA ASC"}
      - {q: ":FORM:DATA REAL,32"}
      - {q: ":FORM:DATA?", r: "ASC,0"}
      - {q: ":TRAC:DATA? 1", r: "{RANDOM(-90, -80, 551):.1f}"}
    properties:
      start:
        default: "0"
        getter: {q: ":FREQ:STAR?", r: "{}"}
        setter: {q: ":FREQ:STAR {}"}
      stop:
        default: "1000000000"
        getter: {q: ":FREQ:STOP?", r: "{}"}
        setter: {q: ":FREQ:STOP {}"}
      center:
        default: "500000000"
        getter: {q: ":FREQ:CENT?", r: "{}"}
        setter: {q: ":FREQ:CENT {}"}
      rbw:
        default: "1000000"
        getter: {q: ":BAND:RES?", r: "{}"}
        setter: {q: ":BAND:RES {}"}
      vbw:
        default: "1000000"
        getter: {q: ":BAND:VID?", r: "{}"}
        setter: {q: ":BAND:VID {}"}
      sweep_time:
        default: "0.1"
        getter: {q: ":SWE:TIME?", r: "{}"}
        setter: {q: ":SWE:TIME {}"}
      attenuation:
        default: "10"
        getter: {q: ":POW:RF:ATT?", r: "{}"}
        setter: {q: ":POW:RF:ATT {}"}
      reference_level:
        default: "0"
        getter: {q: ":DISP:WIND:TRAC:Y:SCAL:RLEV?", r: "{}"}
        setter: {q: ":DISP:WIND:TRAC:Y:SCAL:RLEV {}"}
      detector:
        default: "POS"
        getter: {q: ":DET?", r: "{}"}
        setter: {q: ":DET {}"}

resources:
  TCPIP::192.0.2.16::9001::SOCKET: {device: analyzer}
  TCPIP::192.0.2.16::INSTR: {device: analyzer}
