# A stock pyvisa-sim definition for the driver scpi-switch, at TCPIP::192.0.2.20::5025::SOCKET.
# It takes any command. After `ROUT:CLOS (@101)`, the query `ROUT:CLOS?` answers `(@101)`.
spec: "1.1"

devices:
  switch:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
      TCPIP INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: "SYST:ERR?", default: '0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: "*IDN?", r: "Simulated,Axis switch,100001,1.0"}
      - {q: "*OPC?", r: "1"}
    properties:
      closed:
        default: "(@)"
        getter: {q: "ROUT:CLOS?", r: "{}"}
        setter: {q: "ROUT:CLOS {}"}
      any_other_command:
        default: ""
        setter: {q: "{}"}

resources:
  TCPIP::192.0.2.20::5025::SOCKET: {device: switch}
