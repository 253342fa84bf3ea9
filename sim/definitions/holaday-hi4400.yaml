# A Holaday HI-4422 in a field of 2 V/m, for the driver holaday-hi4400 with model = "HI-4422".
# Address: ASRL1::INSTR
spec: "1.1"
devices:
  holaday-hi4400:
    eom:
      ASRL INSTR:
        q: "\r"
        r: "\r"
    error: ":E3"
    dialogues:
      - {q: "\0", r: ":N"}
      - {q: "S0", r: ":S"}
      - {q: "U1", r: ":U"}
      - {q: "R1", r: ":R1"}
      - {q: "R2", r: ":R2"}
      - {q: "R3", r: ":R3"}
      - {q: "R4", r: ":R4"}
      # The field is low, so the driver always ends in the first range.
      - {q: "R", r: ":R1"}
      - {q: "D2", r: ":D02.00 V 051NNEEE"}
      - {q: "B", r: ":B03.60"}
      - {q: "Z", r: ":Z"}
resources:
  ASRL1::INSTR:
    device: holaday-hi4400
