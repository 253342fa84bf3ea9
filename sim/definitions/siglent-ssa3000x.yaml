# A stock pyvisa-sim definition for the driver siglent-ssa3000x. In a setup:
#
#   [visa]
#   library = "siglent-ssa3000x.yaml@sim"
#
# The analyzer is at TCPIP::192.0.2.15::5025::SOCKET and at TCPIP::192.0.2.15::INSTR.
# It keeps the settings, but every trace is 751 points of noise from -90 to -80 dBm, sent as text.
spec: "1.1"

devices:
  analyzer:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
      TCPIP INSTR: {q: "\n", r: "\n"}
    dialogues:
      - {q: "*IDN?", r: "Siglent Technologies,SSA3032X Plus,SSA3P100001,3.2.2.5.1"}
      - {q: "*OPC?", r: "1"}
      - {q: "*RST"}
      - {q: ":INST SA"}
      - {q: ":CORR:OFF"}
      - {q: ":INIT:IMM"}
      - {q: ":SWE:TIME:AUTO ON"}
      - {q: ":FREQ:SPAN:ZERO"}
      - {q: ":FREQ:SPAN?", r: "0"}
      - {q: ":OUTP:STAT OFF"}
      - {q: ":INIT:CONT OFF"}
      - {q: ":INIT:CONT?", r: "0"}
      - {q: ":CORR:CSET:ALL:STAT?", r: "0"}
      - {q: ":UNIT:POW DBM"}
      - {q: ":UNIT:POW?", r: "DBM"}
      - {q: ":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS 0"}
      - {q: ":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS?", r: "0"}
      - {q: ":AVER:TYPE POW"}
      - {q: ":AVER:TYPE?", r: "POW"}
      - {q: ":TRAC1:MODE WRIT"}
      - {q: ":TRAC1:MODE?", r: "WRIT"}
      - {q: ":POW:GAIN OFF"}
      - {q: ":POW:GAIN?", r: "0"}
      - {q: ":POW:ATT:AUTO OFF"}
      - {q: ":POW:ATT:AUTO?", r: "0"}
      - {q: ":FORM ASC"}
      - {q: ":FORM?", r: "ASC,0"}
      - {q: ":TRAC:DATA? 1", r: "{RANDOM(-90, -80, 751):.1f}"}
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
        getter: {q: ":BWID:RES?", r: "{}"}
        setter: {q: ":BWID:RES {}"}
      vbw:
        default: "1000000"
        getter: {q: ":BWID:VID?", r: "{}"}
        setter: {q: ":BWID:VID {}"}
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

resources:
  TCPIP::192.0.2.15::5025::SOCKET: {device: analyzer}
  TCPIP::192.0.2.15::INSTR: {device: analyzer}
