# A stock pyvisa-sim definition for the driver keysight-fieldfox. In a setup:
#
#   [visa]
#   library = "keysight-fieldfox.yaml@sim"
#
# The analyzer is at TCPIP::192.0.2.13::5025::SOCKET and at TCPIP::192.0.2.13::INSTR.
# It keeps the settings, but every trace is 401 points of noise from -90 to -80 dBm, sent as text.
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
      - {q: "*IDN?", r: "Keysight Technologies,N9918A,MY100001,A.12.16"}
      - {q: "*OPC?", r: "1"}
      - {q: "*RST"}
      - {q: ':INST:SEL "SA"'}
      - {q: ":INIT:IMM"}
      - {q: ":FREQ:SPAN:ZERO"}
      - {q: ":FREQ:SPAN?", r: "0"}
      - {q: ":INIT:CONT 0"}
      - {q: ":INIT:CONT?", r: "0"}
      - {q: ":AMPL:CORR:STAT OFF"}
      - {q: ":AMPL:CORR:STAT?", r: "0"}
      - {q: ":POW:EXTG 0"}
      - {q: ":POW:EXTG?", r: "0"}
      - {q: ":AMPL:UNIT DBM"}
      - {q: ":AMPL:UNIT?", r: "DBM"}
      - {q: ":AVER:TYPE POW"}
      - {q: ":AVER:TYPE?", r: "POW"}
      - {q: ":TRAC1:TYPE CLRW"}
      - {q: ":TRAC1:TYPE?", r: "CLRW"}
      - {q: ":FORM:BORD NORM"}
      - {q: ":FORM:BORD?", r: "NORM"}
      - {q: ":POW:GAIN:STAT OFF"}
      - {q: ":POW:GAIN:STAT?", r: "0"}
      - {q: ":FORM:DATA ASC"}
      - {q: ":FORM:DATA REAL,32"}
      - {q: ":FORM:DATA?", r: "ASC,0"}
      - {q: ":TRAC1:DATA?", r: "{RANDOM(-90, -80, 401):.1f}"}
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
        getter: {q: ":POW:ATT?", r: "{}"}
        setter: {q: ":POW:ATT {}"}
      reference_level:
        default: "0"
        getter: {q: ":DISP:WIND:TRAC1:Y:RLEV?", r: "{}"}
        setter: {q: ":DISP:WIND:TRAC1:Y:RLEV {}"}
      detector:
        default: "POS"
        getter: {q: ":DET:FUNC?", r: "{}"}
        setter: {q: ":DET:FUNC {}"}
      points:
        default: "401"
        getter: {q: ":SWE:POIN?", r: "401"}
        setter: {q: ":SWE:POIN {}"}

resources:
  TCPIP::192.0.2.13::5025::SOCKET: {device: analyzer}
  TCPIP::192.0.2.13::INSTR: {device: analyzer}
