# A stock pyvisa-sim definition for the driver rigol-dsa800. In a setup:
#
#   [visa]
#   library = "rigol-dsa800.yaml@sim"
#
# The analyzer is at TCPIP::192.0.2.14::INSTR and at TCPIP::192.0.2.14::5555::SOCKET.
# It keeps the settings, but every trace is 601 points of noise from -90 to -80 dBm, sent as text.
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
      - {q: "*IDN?", r: "Rigol Technologies,DSA815,DSA8A100001,00.01.19.00.02"}
      - {q: "*OPC?", r: "1"}
      - {q: "*RST"}
      - {q: ":INIT:IMM"}
      - {q: ":SWE:TIME:AUTO ON"}
      - {q: ":FREQ:SPAN 0"}
      - {q: ":FREQ:SPAN?", r: "0"}
      - {q: ":OUTP OFF"}
      - {q: ":OUTP?", r: "0"}
      - {q: ":INIT:CONT OFF"}
      - {q: ":INIT:CONT?", r: "0"}
      - {q: ":CORR:CSET:ALL:STAT OFF"}
      - {q: ":CORR:CSET:ALL:STAT?", r: "0"}
      - {q: ":UNIT:POW DBM"}
      - {q: ":UNIT:POW?", r: "DBM"}
      - {q: ":DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS 0"}
      - {q: ":DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS?", r: "0"}
      - {q: ":TRAC1:MODE WRIT"}
      - {q: ":TRAC1:MODE?", r: "WRIT"}
      - {q: ":FORM:BORD SWAP"}
      - {q: ":FORM:BORD?", r: "SWAP"}
      - {q: ":POW:RF:GAIN:STAT OFF"}
      - {q: ":POW:RF:GAIN:STAT?", r: "0"}
      - {q: ":FORM:TRAC:DATA ASC"}
      - {q: ":FORM:TRAC:DATA REAL,32"}
      - {q: ":FORM:TRAC:DATA?", r: "ASC,0"}
      - {q: ":TRAC:DATA? TRACE1", r: "{RANDOM(-90, -80, 601):.1f}"}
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
        getter: {q: ":DISP:WIN:TRAC:Y:SCAL:RLEV?", r: "{}"}
        setter: {q: ":DISP:WIN:TRAC:Y:SCAL:RLEV {}"}
      detector:
        default: "POS"
        getter: {q: ":DET:FUNC?", r: "{}"}
        setter: {q: ":DET:FUNC {}"}

resources:
  TCPIP::192.0.2.14::INSTR: {device: analyzer}
  TCPIP::192.0.2.14::5555::SOCKET: {device: analyzer}
