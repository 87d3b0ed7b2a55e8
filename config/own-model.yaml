# For a RAVE model that you have trained. Keep this gig in the same folder as the model's file.
# docs/guides/training.md goes with it.
version: 1
model: my_guitar_streaming.ts
loops: {count: 2}

jack:
  connect:
    - {from: interface, channel: 1, to: in_1}

# While a loop records, it plays what you are playing through the model.
set: [/thru on]

# `livingloop midi` shows your pedal's name and the address of each switch.
midi:
  connect: [USB MIDI]

bindings:
  # Hold to record.
  - {from: /midi/note/60, to: /loop/1/record}
  - {from: /midi/note/61, to: /loop/2/record}
  # While this switch is down, the loops play your takes as they were recorded, without the model.
  - {from: /midi/note/62, to: /loop/*/life, min: 0.5, max: 0}
