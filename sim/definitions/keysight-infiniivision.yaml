# A stock pyvisa-sim definition for the driver keysight-infiniivision. In a setup:
#
#   [visa]
#   library = "keysight-infiniivision.yaml@sim"
#
# The oscilloscope is at TCPIP::192.0.2.30::5025::SOCKET and at TCPIP::192.0.2.30::INSTR. Its one record
# serves a sensor of bandwidth = "1 kHz" on channels 1 to 3, and a band that starts at 30 Hz or higher:
# 50 Hz at 0.1 V on each channel. The samples are binary; their second byte draws the sine.
spec: "1.1"

devices:
  digitizer:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
      TCPIP INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: ":SYST:ERR?", default: '0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: "*IDN?", r: "KEYSIGHT TECHNOLOGIES,DSO-X 3034T,MY100001,07.50.2021102830"}
      - {q: "*RST"}
      - {q: ":STOP"}
      - {q: "*OPC?", r: "1"}
      - {q: ":DIG CHAN1,CHAN2,CHAN3"}
      - {q: ":WAV:PRE?", r: "+1,+0,+600,+1,+3.33333333E-04,-1.0E-01,+0,+2.762136E-05,+0.0E+00,+17712"}
      - q: ":WAV:DATA?"
        r: "#800001200\
          0E0G0I0K0M0O0Q0R0T0U0V0W0X0Y0Y0Y0Y0Y0X0W0V0U0T0R0Q0O0M0K0I0G\
          0E0C0A0?0=0;090806050403020101010101020304050608090;0=0?0A0C\
          0E0G0I0K0M0O0Q0R0T0U0V0W0X0Y0Y0Y0Y0Y0X0W0V0U0T0R0Q0O0M0K0I0G\
          0E0C0A0?0=0;090806050403020101010101020304050608090;0=0?0A0C\
          0E0G0I0K0M0O0Q0R0T0U0V0W0X0Y0Y0Y0Y0Y0X0W0V0U0T0R0Q0O0M0K0I0G\
          0E0C0A0?0=0;090806050403020101010101020304050608090;0=0?0A0C\
          0E0G0I0K0M0O0Q0R0T0U0V0W0X0Y0Y0Y0Y0Y0X0W0V0U0T0R0Q0O0M0K0I0G\
          0E0C0A0?0=0;090806050403020101010101020304050608090;0=0?0A0C\
          0E0G0I0K0M0O0Q0R0T0U0V0W0X0Y0Y0Y0Y0Y0X0W0V0U0T0R0Q0O0M0K0I0G\
          0E0C0A0?0=0;090806050403020101010101020304050608090;0=0?0A0C\
          0E0G0I0K0M0O0Q0R0T0U0V0W0X0Y0Y0Y0Y0Y0X0W0V0U0T0R0Q0O0M0K0I0G\
          0E0C0A0?0=0;090806050403020101010101020304050608090;0=0?0A0C\
          0E0G0I0K0M0O0Q0R0T0U0V0W0X0Y0Y0Y0Y0Y0X0W0V0U0T0R0Q0O0M0K0I0G\
          0E0C0A0?0=0;090806050403020101010101020304050608090;0=0?0A0C\
          0E0G0I0K0M0O0Q0R0T0U0V0W0X0Y0Y0Y0Y0Y0X0W0V0U0T0R0Q0O0M0K0I0G\
          0E0C0A0?0=0;090806050403020101010101020304050608090;0=0?0A0C\
          0E0G0I0K0M0O0Q0R0T0U0V0W0X0Y0Y0Y0Y0Y0X0W0V0U0T0R0Q0O0M0K0I0G\
          0E0C0A0?0=0;090806050403020101010101020304050608090;0=0?0A0C\
          0E0G0I0K0M0O0Q0R0T0U0V0W0X0Y0Y0Y0Y0Y0X0W0V0U0T0R0Q0O0M0K0I0G\
          0E0C0A0?0=0;090806050403020101010101020304050608090;0=0?0A0C"
    properties:
      chan1_disp: {default: "0", getter: {q: ":CHAN1:DISP?", r: "{}"}, setter: {q: ":CHAN1:DISP {}"}}
      chan1_prob: {default: "10", getter: {q: ":CHAN1:PROB?", r: "{}"}, setter: {q: ":CHAN1:PROB {}"}}
      chan1_coup: {default: "AC", getter: {q: ":CHAN1:COUP?", r: "{}"}, setter: {q: ":CHAN1:COUP {}"}}
      chan1_scal: {default: "1", getter: {q: ":CHAN1:SCAL?", r: "{}"}, setter: {q: ":CHAN1:SCAL {}"}}
      chan1_offs: {default: "0", getter: {q: ":CHAN1:OFFS?", r: "{}"}, setter: {q: ":CHAN1:OFFS {}"}}
      chan2_disp: {default: "0", getter: {q: ":CHAN2:DISP?", r: "{}"}, setter: {q: ":CHAN2:DISP {}"}}
      chan2_prob: {default: "10", getter: {q: ":CHAN2:PROB?", r: "{}"}, setter: {q: ":CHAN2:PROB {}"}}
      chan2_coup: {default: "AC", getter: {q: ":CHAN2:COUP?", r: "{}"}, setter: {q: ":CHAN2:COUP {}"}}
      chan2_scal: {default: "1", getter: {q: ":CHAN2:SCAL?", r: "{}"}, setter: {q: ":CHAN2:SCAL {}"}}
      chan2_offs: {default: "0", getter: {q: ":CHAN2:OFFS?", r: "{}"}, setter: {q: ":CHAN2:OFFS {}"}}
      chan3_disp: {default: "0", getter: {q: ":CHAN3:DISP?", r: "{}"}, setter: {q: ":CHAN3:DISP {}"}}
      chan3_prob: {default: "10", getter: {q: ":CHAN3:PROB?", r: "{}"}, setter: {q: ":CHAN3:PROB {}"}}
      chan3_coup: {default: "AC", getter: {q: ":CHAN3:COUP?", r: "{}"}, setter: {q: ":CHAN3:COUP {}"}}
      chan3_scal: {default: "1", getter: {q: ":CHAN3:SCAL?", r: "{}"}, setter: {q: ":CHAN3:SCAL {}"}}
      chan3_offs: {default: "0", getter: {q: ":CHAN3:OFFS?", r: "{}"}, setter: {q: ":CHAN3:OFFS {}"}}
      tim_mode: {default: "MAIN", getter: {q: ":TIM:MODE?", r: "{}"}, setter: {q: ":TIM:MODE {}"}}
      acq_type: {default: "NORM", getter: {q: ":ACQ:TYPE?", r: "{}"}, setter: {q: ":ACQ:TYPE {}"}}
      wav_form: {default: "BYTE", getter: {q: ":WAV:FORM?", r: "{}"}, setter: {q: ":WAV:FORM {}"}}
      wav_sour: {default: "CHAN1", getter: {q: ":WAV:SOUR?", r: "{}"}, setter: {q: ":WAV:SOUR {}"}}
      tim_rang: {default: "0.001", getter: {q: ":TIM:RANG?", r: "{}"}, setter: {q: ":TIM:RANG {}"}}
      trig_swe: {default: "NORM", getter: {q: ":TRIG:SWE?", r: "{}"}, setter: {q: ":TRIG:SWE {}"}}
      wav_byt: {default: "MSBF", getter: {q: ":WAV:BYT?", r: "{}"}, setter: {q: ":WAV:BYT {}"}}
      wav_uns: {default: "1", getter: {q: ":WAV:UNS?", r: "{}"}, setter: {q: ":WAV:UNS {}"}}
      wav_poin_mode: {default: "NORM", getter: {q: ":WAV:POIN:MODE?", r: "{}"}, setter: {q: ":WAV:POIN:MODE {}"}}
      wav_poin: {default: "1000", getter: {q: ":WAV:POIN?", r: "{}"}, setter: {q: ":WAV:POIN {}"}}

resources:
  TCPIP::192.0.2.30::5025::SOCKET: {device: digitizer}
  TCPIP::192.0.2.30::INSTR: {device: digitizer}
