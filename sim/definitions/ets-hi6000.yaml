# An ETS-Lindgren HI-6006 in a field of 3 V/m, for the driver ets-hi6000.
# Address: ASRL1::INSTR
spec: "1.1"
devices:
  ets-hi6000:
    eom:
      ASRL INSTR:
        q: "\r"
        r: "\r"
    error: ":E3"
    dialogues:
      - {q: "\0", r: ":N"}
      - {q: "I", r: ":I600610132022260010000105222025N"}
      - {q: "D5", r: ":D01.0002.0002.0003.00N"}
      - {q: "B", r: ":B04.60"}
resources:
  ASRL1::INSTR:
    device: ets-hi6000
