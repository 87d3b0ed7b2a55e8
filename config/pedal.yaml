# Any MIDI pedal, here one with six switches that send notes 60 to 65, and an expression pedal on
# CC 11. `livingloop midi` shows your pedal's name and the address of each control.
version: 1
model: builtin
loops: {count: 3}

# `interface` is whichever one is plugged in. Part of a name, such as Scarlett, chooses one.
jack:
  connect:
    - {from: interface, channel: 1, to: in_1}

midi:
  connect: [USB MIDI]

bindings:
  # Hold to record.
  - {from: /midi/note/60, to: /loop/1/record}
  - {from: /midi/note/61, to: /loop/2/record}
  # Press once to start the take, and again to end it.
  - {from: /midi/note/62, to: /loop/3/record, mode: latching}
  # Three jobs on one switch.
  - {from: /midi/note/63, to: /loop/1/undo, mode: tap}
  - {from: /midi/note/63, to: /loop/1/redo, mode: double_tap}
  - {from: /midi/note/63, to: /loop/1/erase, mode: hold}
  # One switch for every loop. A tap keeps the lap that is playing, and a double tap goes on to the
  # next character.
  - {from: /midi/note/64, to: /hold, mode: tap}
  - {from: /midi/note/64, to: /loop/*/next_character, mode: double_tap}
  - {from: /midi/note/64, to: /loop/*/erase, mode: hold}
  - {from: /midi/note/65, to: /panic, mode: latching}
  # Toward the toe, the loops grow wilder and the dry guitar draws back.
  - {from: /midi/cc/11, to: /loop/*/life, min: 0.2, max: 1, curve: exponential}
  - {from: /midi/cc/11, to: /dry/gain, min: 0.5, max: 1, invert: true}
