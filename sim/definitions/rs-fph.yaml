# A stock pyvisa-sim definition for the driver rs-fph. In a setup:
#
#   [visa]
#   library = "rs-fph.yaml@sim"
#
# The analyzer is at TCPIP::192.0.2.11::INSTR and at TCPIP::192.0.2.11::5555::SOCKET.
# It keeps the settings, but every trace is 711 points of noise from -90 to -80 dBm, sent as text.
spec: "1.1"

devices:
  analyzer:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
      TCPIP INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: ":SYST:ERR?", default: '0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: "*IDN?", r: "Rohde&Schwarz,FPH,1321.1111.02/100001,V2.21"}
      - {q: "*OPC?", r: "1"}
      - {q: "*RST"}
      - {q: ":INST SAN"}
      - {q: ":INIT"}
      - {q: ":SWE:TIME:AUTO ON"}
      - {q: ":FREQ:SPAN 0Hz"}
      - {q: ":FREQ:SPAN?", r: "0"}
      - {q: ":INIT:CONT OFF"}
      - {q: ":INIT:CONT?", r: "0"}
      - {q: ":CORR:TRAN:STAT OFF"}
      - {q: ":CORR:TRAN:STAT?", r: "0"}
      - {q: ":CORR:TRAN2:STAT OFF"}
      - {q: ":CORR:TRAN2:STAT?", r: "0"}
      - {q: ":UNIT:POW DBM"}
      - {q: ":UNIT:POW?", r: "DBM"}
      - {q: ":DISP:TRAC:MODE WRIT"}
      - {q: ":DISP:TRAC:MODE?", r: "WRIT"}
      - {q: ":DISP:TRAC:Y:RLEV:OFFS 0"}
      - {q: ":DISP:TRAC:Y:RLEV:OFFS?", r: "0"}
      - {q: ":INP:GAIN:STAT OFF"}
      - {q: ":INP:GAIN:STAT?", r: "0"}
      - {q: ":INP:ANT:STAT ON"}
      - {q: ":INP:ANT:STAT?", r: "1"}
      - {q: ":FORM ASC"}
      - {q: ":FORM?", r: "ASC,0"}
      - {q: ":TRAC:DATA? TRACE1", r: "{RANDOM(-90, -80, 711):.1f}"}
    properties:
      start:
        default: "0"
        getter: {q: ":FREQ:STAR?", r: "{}"}
        setter: {q: ":FREQ:STAR {}Hz"}
      stop:
        default: "1000000000"
        getter: {q: ":FREQ:STOP?", r: "{}"}
        setter: {q: ":FREQ:STOP {}Hz"}
      center:
        default: "500000000"
        getter: {q: ":FREQ:CENT?", r: "{}"}
        setter: {q: ":FREQ:CENT {}Hz"}
      rbw:
        default: "1000000"
        getter: {q: ":BAND?", r: "{}"}
        setter: {q: ":BAND {}Hz"}
      vbw:
        default: "1000000"
        getter: {q: ":BAND:VID?", r: "{}"}
        setter: {q: ":BAND:VID {}Hz"}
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
      axis:
        default: "AUTO"
        getter: {q: ":INP:ANT:MEAS?", r: "{}"}
        setter: {q: ":INP:ANT:MEAS {}"}

resources:
  TCPIP::192.0.2.11::INSTR: {device: analyzer}
  TCPIP::192.0.2.11::5555::SOCKET: {device: analyzer}
