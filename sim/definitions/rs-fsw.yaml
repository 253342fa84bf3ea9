# A stock pyvisa-sim definition for the driver rs-fsw. In a setup:
#
#   [visa]
#   library = "rs-fsw.yaml@sim"
#
# The analyzer is at TCPIP::192.0.2.10::5025::SOCKET and at TCPIP::192.0.2.10::INSTR.
# A second one is at TCPIP::192.0.2.11::5025::SOCKET, and scpi-switch.yaml at TCPIP::192.0.2.20::5025::SOCKET.
# It keeps the settings, but every trace is 501 points of noise from -90 to -80 dBm, sent as text.
spec: "1.1"

devices:
  analyzer: &analyzer
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
      TCPIP INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: ":SYST:ERR?", default: '0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: "*IDN?", r: "Rohde&Schwarz,FSW-26,1331.5003K26/100001,6.20SP1"}
      - {q: "*OPC?", r: "1"}
      - {q: "*RST"}
      - {q: ":INST SAN"}
      - {q: ":INIT:IMM"}
      - {q: "*WAI"}
      - {q: ":SWE:TIME:AUTO ON"}
      - {q: ":FREQ:SPAN 0"}
      - {q: ":FREQ:SPAN?", r: "0"}
      - {q: ":INIT:CONT OFF"}
      - {q: ":INIT:CONT?", r: "0"}
      - {q: ":UNIT:POW DBM"}
      - {q: ":UNIT:POW?", r: "DBM"}
      - {q: ":DISP:TRAC:MODE WRIT"}
      - {q: ":DISP:TRAC:MODE?", r: "WRIT"}
      - {q: ":DISP:TRAC:Y:RLEV:OFFS 0"}
      - {q: ":DISP:TRAC:Y:RLEV:OFFS?", r: "0"}
      - {q: ":BAND:TYPE NORM"}
      - {q: ":BAND:TYPE?", r: "NORM"}
      - {q: ":INP:GAIN:STAT OFF"}
      - {q: ":INP:GAIN:STAT?", r: "0"}
      - {q: ":STAT:QUES:POW:PTR 13"}
      - {q: ":STAT:QUES:POW:PTR?", r: "13"}
      - {q: ":CORR:TRAN:ACT?", r: "''"}
      - {q: ":INP:COUP DC"}
      - {q: ":INP:COUP?", r: "DC"}
      - {q: ":FORM ASC"}
      - {q: ":FORM REAL,32"}
      - {q: ":FORM?", r: "ASC,0"}
      - {q: ":STAT:QUES:POW?", r: "0"}
      - {q: ":STAT:QUES:POW:COND?", r: "0"}
      - {q: ":TRAC? TRACE1", r: "{RANDOM(-90, -80, 501):.1f}"}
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
        getter: {q: ":INP:ATT?", r: "{}"}
        setter: {q: ":INP:ATT {}"}
      reference_level:
        default: "0"
        getter: {q: ":DISP:TRAC:Y:RLEV?", r: "{}"}
        setter: {q: ":DISP:TRAC:Y:RLEV {}"}
      detector:
        default: "POS"
        getter: {q: ":DET?", r: "{}"}
        setter: {q: ":DET {}"}
      points:
        default: "501"
        getter: {q: ":SWE:POIN?", r: "501"}
        setter: {q: ":SWE:POIN {}"}
  second analyzer: *analyzer

resources:
  TCPIP::192.0.2.10::5025::SOCKET: {device: analyzer}
  TCPIP::192.0.2.10::INSTR: {device: analyzer}
  TCPIP::192.0.2.11::5025::SOCKET: {device: second analyzer}
  TCPIP::192.0.2.20::5025::SOCKET: {device: switch, filename: scpi-switch.yaml}
