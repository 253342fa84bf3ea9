# A LumiLoop LSProbe 2.0 in a field of 3 V/m, for the driver lumiloop-lsprobe.
# It takes any correction, such as "900 MHz".
# Address: TCPIP::127.0.0.1::10000::SOCKET
spec: "1.1"
devices:
  lumiloop-lsprobe:
    eom:
      TCPIP SOCKET:
        q: "\n"
        r: "\r\n"
    dialogues:
      - {q: "*IDN?", r: "LUMILOOP,LSProbe,simulated,1.0"}
      - {q: ":SYST:COU?", r: "1"}
      - {q: ":SYST:LAS:EN 1,0"}
      - {q: ":SYST:LAS:EN 0,0"}
      - {q: ":MEAS:RDY? 0", r: "1"}
      - {q: ":MEAS:VERS? 0", r: "2.0"}
      - {q: ":MEAS:SER? 0", r: "101"}
      - {q: ":MEASure:FProbe:Efield:ALL?", r: "1,2,2,3"}
    properties:
      mode:
        default: 0
        getter: {q: ":SYST:MOD? 0", r: "{:d}"}
        setter: {q: ":SYST:MOD {:d},0"}
        specs: {type: int, valid: [0, 2]}
      frequency:
        default: 1000000000
        getter: {q: ":SYST:FREQ? 0", r: "{:.0f}"}
        setter: {q: ":SYST:FREQ {},0"}
        specs: {type: float}
resources:
  TCPIP::127.0.0.1::10000::SOCKET:
    device: lumiloop-lsprobe
