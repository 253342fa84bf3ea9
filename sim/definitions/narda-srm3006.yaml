# A Narda SRM-3006 that sees 1 V/m between 935 and 945 MHz, for the driver narda-srm3006.
# A definition cannot compute, so the band must be 925 to 960 MHz, and the RBW reads back as 1 MHz.
# Address: ASRL1::INSTR
spec: "1.1"
devices:
  narda-srm3006:
    eom:
      ASRL INSTR:
        q: ";"
        r: ";"
    error: "401"
    dialogues:
      - {q: "REMOTE ON", r: "0"}
      - {q: "REMOTE OFF", r: "0"}
      - {q: "MODE SPECTRUM", r: "0"}
      - {q: "UNIT V/m", r: "0"}
      - {q: "MEAS_AXIS RSS", r: "0"}
      - {q: "DEV_INFO?", r: '"SRM-3006","SW0003","K-1001","00AA","V1.5.0",31.03.17,15.01.25,15.01.27,0'}
      - {q: "MODE?", r: "SPECTRUM,0"}
      - {q: "UNIT?", r: "V/m,0"}
      - {q: "MEAS_AXIS?", r: "RSS,0"}
      - {q: "BATTERY?", r: "80,0"}
      - {q: "MR_LIST?", r: '3,"200 V/m",200,"20 V/m",20,"2 V/m",2,0'}
      - {q: "SPECTRUM_CONFIG?", r: "942500000,35000000,1000000,OFF,100000,20,0"}
      # Nor can it count: the driver waits for a rising sweep counter, which chance soon gives it.
      - {q: "SWEEP_STATE?", r: "{RANDOM(0, 100000, 1):.0f},100,100,0,0"}
      - q: "SPECTRUM? ACT"
        r: "200000,100,100,0,925000000,500000,1,ACT,NO,71,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.3248,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0.001,0"
    properties:
      configuration:
        default: ""
        setter: {q: "SPECTRUM_CONFIG {}", r: "0"}
resources:
  ASRL1::INSTR:
    device: narda-srm3006
