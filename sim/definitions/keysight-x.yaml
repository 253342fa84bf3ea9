# A stock pyvisa-sim definition for the driver keysight-x. In a setup:
#
#   [visa]
#   library = "keysight-x.yaml@sim"
#
# The analyzer is at TCPIP::192.0.2.12::5025::SOCKET and at TCPIP::192.0.2.12::INSTR.
# It keeps the settings, but every trace is 501 points of noise from -90 to -80 dBm, sent as text.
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
      - {q: "*IDN?", r: "Keysight Technologies,N9020A,MY100001,A.13.50_R0010"}
      - {q: "*OPC?", r: "1"}
      - {q: ":INST:SEL SA"}
      - {q: "*RST"}
      - {q: ":CONF:SAN"}
      - {q: ":INIT:IMM"}
      - {q: "*WAI"}
      - {q: ":SWE:TIME:AUTO ON"}
      - {q: ":FREQ:SPAN 0"}
      - {q: ":FREQ:SPAN?", r: "0"}
      - {q: ":INIT:CONT OFF"}
      - {q: ":INIT:CONT?", r: "0"}
      - {q: ":CORR:CSET:ALL OFF"}
      - {q: ":CORR:CSET:ALL?", r: "0"}
      - {q: ":CORR:SA:RF:GAIN 0"}
      - {q: ":CORR:SA:RF:GAIN?", r: "0"}
      - {q: ":UNIT:POW DBM"}
      - {q: ":UNIT:POW?", r: "DBM"}
      - {q: ":AVER:TYPE RMS"}
      - {q: ":AVER:TYPE?", r: "RMS"}
      - {q: ":BAND:SHAP GAUS"}
      - {q: ":BAND:SHAP?", r: "GAUS"}
      - {q: ":BAND:TYPE DB3"}
      - {q: ":BAND:TYPE?", r: "DB3"}
      - {q: ":FORM:BORD SWAP"}
      - {q: ":FORM:BORD?", r: "SWAP"}
      - {q: ":TRAC1:TYPE WRIT"}
      - {q: ":TRAC1:TYPE?", r: "WRIT"}
      - {q: ":DISP:WIND:TRAC:Y:RLEV:OFFS 0"}
      - {q: ":DISP:WIND:TRAC:Y:RLEV:OFFS?", r: "0"}
      - {q: ":SWE:TYPE SWE"}
      - {q: ":SWE:TYPE?", r: "SWE"}
      - {q: ":POW:GAIN:STAT OFF"}
      - {q: ":POW:GAIN:STAT?", r: "0"}
      - {q: ":STAT:QUES:INT:PTR 32767"}
      - {q: ":STAT:QUES:INT:PTR?", r: "32767"}
      - {q: ":INP:COUP DC"}
      - {q: ":INP:COUP?", r: "DC"}
      - {q: ":FORM ASC"}
      - {q: ":FORM REAL,32"}
      - {q: ":FORM?", r: "ASC,0"}
      - {q: ":STAT:QUES:INT?", r: "0"}
      - {q: ":STAT:QUES:INT:COND?", r: "0"}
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
        getter: {q: ":POW:ATT?", r: "{}"}
        setter: {q: ":POW:ATT {}"}
      reference_level:
        default: "0"
        getter: {q: ":DISP:WIND:TRAC:Y:RLEV?", r: "{}"}
        setter: {q: ":DISP:WIND:TRAC:Y:RLEV {}"}
      detector:
        default: "POS"
        getter: {q: ":DET:TRAC1?", r: "{}"}
        setter: {q: ":DET:TRAC1 {}"}
      points:
        default: "501"
        getter: {q: ":SWE:POIN?", r: "501"}
        setter: {q: ":SWE:POIN {}"}

resources:
  TCPIP::192.0.2.12::5025::SOCKET: {device: analyzer}
  TCPIP::192.0.2.12::INSTR: {device: analyzer}
