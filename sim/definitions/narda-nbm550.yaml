# A Narda NBM-550 with an EF0391 probe in a field of 1.5 V/m, for the driver narda-nbm550.
# Address: ASRL1::INSTR
spec: "1.1"
devices:
  narda-nbm550:
    eom:
      ASRL INSTR:
        q: ";"
        r: ";\r"
    error: "401"
    dialogues:
      - {q: "REMOTE ON", r: "0"}
      - {q: "REMOTE OFF", r: "0"}
      - {q: "RESULT_UNIT V/m", r: "0"}
      - {q: "SAMPLE_RATE 5", r: "0"}
      - {q: "MEAS_VIEW NORMAL", r: "0"}
      - {q: "AUTO_ZERO OFF", r: "0"}
      - {q: "AUTO_POWER OFF", r: "0"}
      - {q: "FREQ_COR OFF", r: "0"}
      - {q: "DEVICE_INFO?", r: '"NBM-550","01","B-1001","0A",BIG,V3.0.2,15.01.25,15.01.27,0,""'}
      - {q: "PROBE_INFO?", r: '"EF0391","02","A-2002",16.01.25,16.01.27,E,1E5,3E9,1E5,3E9,NO,""'}
      - {q: "RESULT_UNIT?", r: "V/m"}
      - {q: "FREQ_COR?", r: "OFF"}
      - {q: "BATTERY?", r: "87"}
      - {q: "MEAS?", r: "1.500E+00, 1.500E+00, 0.0, 0.0, 0.0"}
resources:
  ASRL1::INSTR:
    device: narda-nbm550
