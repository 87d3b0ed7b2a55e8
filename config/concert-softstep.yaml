# A whole concert from a SoftStep. Pads 1 and 2 record, and pad 3 captures what was just played. On
# the pad behind each of them, a tap undoes and a hold erases.
version: 1
model: builtin
loops: {count: 3}
tempo: {bpm: 100, quantise: bar}

# Save each song as a scene, and name the scenes here or in the panel's set list:
# setlist: [opener, blues (bar), ballad (stopped)]

jack:
  connect:
    - {from: interface, channel: 1, to: in_1}
    # For in-ears on the interface's third output:
    # - {from: click, channel: 3, to: interface}

# A bar is counted in before a song's first take, and each take ends by itself after four bars.
set: [/click on, /click/bars 1, /loop/*/bars 4]

midi:
  controller: softstep
  layout: solo

bindings:
  - {from: /softstep/pad/3, to: /loop/3/capture}
  # Verse and chorus.
  - {from: /softstep/pad/4, to: /section, value: 1}
  - {from: /softstep/pad/5, to: /section, value: 2}
  # End the song over eight seconds, and go on to the next.
  - {from: /softstep/pad/9, to: /master/fade, value: 8}
  - {from: /softstep/pad/0, to: /scene/next, mode: tap}
  - {from: /softstep/pad/0, to: /scene/previous, mode: hold}
  - {from: /softstep/nav/left, to: /tempo/tap, mode: press}
  - {from: /softstep/nav/down, to: /panic, mode: latching}
  - {from: /softstep/pedal, to: /loop/*/life}
  # Tap to keep the lap that is playing, and tap twice for the next character.
  - {from: /softstep/nav/right, to: /hold, mode: tap}
  - {from: /softstep/nav/right, to: /loop/*/next_character, mode: double_tap}
  # Tap to go back through what the loops have been, and press long to go forward again.
  - {from: /softstep/nav/up, to: /loop/*/back, mode: tap}
  - {from: /softstep/nav/up, to: /loop/*/forward, mode: hold}
