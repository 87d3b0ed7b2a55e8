// SPDX-License-Identifier: MIT
#include "tools/plugin/host_events.h"

#include <lv2/atom/util.h>
#include <lv2/midi/midi.h>
#include <lv2/patch/patch.h>
#include <lv2/state/state.h>
#include <lv2/time/time.h>
#include <math.h>

// A host tells its position only when that jumps, and the engine wants to hear of it often.
static const double TRANSPORT_SECONDS = 0.02;

enum { NOTICE_BYTES = 128 }; // Of one notice, without its path.

void host_events_init(HostEvents *events, Crossing *crossing, LV2_URID_Map *map) {
#define URID(uri) map->map(map->handle, uri)
  *events = (HostEvents){.crossing = crossing,
                         .urids = {.midi = URID(LV2_MIDI__MidiEvent),
                                   .position = URID(LV2_TIME__Position),
                                   .get = URID(LV2_PATCH__Get),
                                   .set = URID(LV2_PATCH__Set),
                                   .property = URID(LV2_PATCH__property),
                                   .value = URID(LV2_PATCH__value),
                                   .changed = URID(LV2_STATE__StateChanged),
                                   .bar = URID(LV2_TIME__bar),
                                   .bar_beat = URID(LV2_TIME__barBeat),
                                   .beat = URID(LV2_TIME__beat),
                                   .beat_unit = URID(LV2_TIME__beatUnit),
                                   .beats_per_bar = URID(LV2_TIME__beatsPerBar),
                                   .bpm = URID(LV2_TIME__beatsPerMinute),
                                   .speed = URID(LV2_TIME__speed),
                                   .frame = URID(LV2_TIME__frame),
                                   .files = {URID(PLUGIN_GIG_URI), URID(PLUGIN_MODEL_URI)}},
                         .transport = {.beats_per_bar = 4, .beat_unit = 4}};
#undef URID
  lv2_atom_forge_init(&events->forge, map);
}

static const LV2_Atom *property_of(const LV2_Atom_Object *object, LV2_URID key) {
  LV2_ATOM_OBJECT_FOREACH(object, property) {
    if (property->key == key) {
      return &property->value;
    }
  }
  return NULL;
}

// Hosts disagree on the types of these numbers.
static double number_of(const HostEvents *events, const LV2_Atom_Object *object, LV2_URID key,
                        double fallback) {
  const LV2_Atom_Forge *types = &events->forge;
  const LV2_Atom *atom = property_of(object, key);
  const double number = !atom                         ? NAN
                        : atom->type == types->Float  ? ((const LV2_Atom_Float *)atom)->body
                        : atom->type == types->Double ? ((const LV2_Atom_Double *)atom)->body
                        : atom->type == types->Int    ? ((const LV2_Atom_Int *)atom)->body
                        : atom->type == types->Long   ? (double)((const LV2_Atom_Long *)atom)->body
                                                      : NAN;
  return isfinite(number) ? number : fallback;
}

static void advance_transport(HostEvents *events, int64_t frame) {
  const double seconds = (double)(frame - events->transport_frame) / events->crossing->rate;
  events->transport.beat += events->speed * seconds * events->transport.bpm / 60;
  events->transport_frame = frame;
}

static bool send_transport(const HostEvents *events) {
  const HostEvent event = {HOST_EVENT_TRANSPORT, events->transport_frame,
                           .transport = events->transport};
  return event.transport.bpm > 0 && ring_write(events->crossing->events, &event, 1);
}

// What a position leaves out stays as it was.
static bool read_position(HostEvents *events, const LV2_Atom_Object *object, int64_t frame) {
  const HostUrids *urids = &events->urids;
  EngineTransport *transport = &events->transport;
  advance_transport(events, frame);
  events->speed = number_of(events, object, urids->speed, events->speed);
  transport->rolling = events->speed > 0;
  transport->bpm = number_of(events, object, urids->bpm, transport->bpm);
  transport->beat_unit = number_of(events, object, urids->beat_unit, transport->beat_unit);
  transport->beats_per_bar =
      number_of(events, object, urids->beats_per_bar, transport->beats_per_bar);
  const double in_bar = number_of(events, object, urids->bar_beat, NAN);
  const double seconds = number_of(events, object, urids->frame, NAN) / events->crossing->rate;
  transport->beat =
      isnan(in_bar) ? number_of(events, object, urids->beat,
                                isnan(seconds) ? transport->beat : seconds * transport->bpm / 60)
                    : number_of(events, object, urids->bar, 0) * transport->beats_per_bar + in_bar;
  return send_transport(events);
}

static bool read_file_choice(HostEvents *events, const LV2_Atom_Object *object) {
  const LV2_Atom *key = property_of(object, events->urids.property);
  const LV2_Atom *value = property_of(object, events->urids.value);
  if (!key || key->type != events->forge.URID || !value || value->size >= PATH_MAX ||
      (value->type != events->forge.Path && value->type != events->forge.String)) {
    return false;
  }
  for (PluginFile which = 0; which < FILE_KINDS; which++) {
    if (((const LV2_Atom_URID *)key)->body == events->urids.files[which]) {
      events->choice.which = which;
      memcpy(events->choice.path, value + 1, value->size);
      events->choice.path[value->size] = '\0';
      return ring_write(events->crossing->file_choices, &events->choice, 1);
    }
  }
  return false;
}

static bool read_atom(HostEvents *events, const LV2_Atom *atom, int64_t frame) {
  HostEvent event = {HOST_EVENT_MIDI, frame, .midi.size = atom->size};
  if (atom->type == events->urids.midi && atom->size > 0 && atom->size <= sizeof event.midi.bytes) {
    memcpy(event.midi.bytes, atom + 1, atom->size);
    return ring_write(events->crossing->events, &event, 1);
  }
  if (!lv2_atom_forge_is_object_type(&events->forge, atom->type)) {
    return false;
  }
  const LV2_Atom_Object *object = (const LV2_Atom_Object *)atom;
  events->must_tell_files |= object->body.otype == events->urids.get;
  return object->body.otype == events->urids.position ? read_position(events, object, frame)
         : object->body.otype == events->urids.set    ? read_file_choice(events, object)
                                                      : false;
}

// The event after `previous`, from null to null. A host may hand over a buffer that it has not
// filled.
static const LV2_Atom_Event *next_event(const HostEvents *events, const LV2_Atom_Sequence *sequence,
                                        const LV2_Atom_Event *previous) {
  if (!sequence || sequence->atom.type != events->forge.Sequence) {
    return NULL;
  }
  const LV2_Atom_Event *next =
      previous ? lv2_atom_sequence_next(previous) : lv2_atom_sequence_begin(&sequence->body);
  return lv2_atom_sequence_is_end(&sequence->body, sequence->atom.size, next) ? NULL : next;
}

bool host_events_read(HostEvents *events, const LV2_Atom_Sequence *midi,
                      const LV2_Atom_Sequence *messages, int64_t first) {
  const LV2_Atom_Sequence *sequences[] = {messages, midi};
  const LV2_Atom_Event *next[] = {next_event(events, messages, NULL),
                                  next_event(events, midi, NULL)};
  bool any = false;
  // Not in a cycle with messages, of which one may say that the transport has jumped.
  if (!next[0] &&
      (double)(first - events->transport_frame) >= TRANSPORT_SECONDS * events->crossing->rate) {
    advance_transport(events, first);
    any = send_transport(events);
  }
  while (next[0] || next[1]) {
    const size_t port = !next[0] || (next[1] && next[1]->time.frames < next[0]->time.frames);
    any = read_atom(events, &next[port]->body, first + next[port]->time.frames) || any;
    next[port] = next_event(events, sequences[port], next[port]);
  }
  return any;
}

static void write_file(HostEvents *events, PluginFile which, const char *path) {
  LV2_Atom_Forge *forge = &events->forge;
  LV2_Atom_Forge_Frame frame;
  lv2_atom_forge_frame_time(forge, 0);
  lv2_atom_forge_object(forge, &frame, 0, events->urids.set);
  lv2_atom_forge_key(forge, events->urids.property);
  lv2_atom_forge_urid(forge, events->urids.files[which]);
  lv2_atom_forge_key(forge, events->urids.value);
  lv2_atom_forge_path(forge, path, (uint32_t)strlen(path));
  lv2_atom_forge_pop(forge, &frame);
}

static bool has_room(const LV2_Atom_Forge *forge, size_t path_bytes) {
  return forge->offset + NOTICE_BYTES + path_bytes <= forge->size;
}

void host_events_write(HostEvents *events, LV2_Atom_Sequence *sequence) {
  LV2_Atom_Forge *forge = &events->forge;
  LV2_Atom_Forge_Frame whole;
  if (!sequence || sequence->atom.size < sizeof *sequence) {
    return;
  }
  lv2_atom_forge_set_buffer(forge, (uint8_t *)sequence, sequence->atom.size);
  lv2_atom_forge_sequence_head(forge, &whole, 0);
  const ChosenFiles *files = triple_buffer_read(events->crossing->files);
  if (events->must_tell_files || files->revision != events->told_revision) {
    for (PluginFile which = 0; which < FILE_KINDS; which++) {
      if (has_room(forge, strlen(files->paths[which]))) {
        write_file(events, which, files->paths[which]);
      }
    }
    events->must_tell_files = false;
    events->told_revision = files->revision;
  }
  const unsigned changes = events->crossing->changes;
  if (changes != events->told_changes && has_room(forge, 0)) {
    LV2_Atom_Forge_Frame notice;
    lv2_atom_forge_frame_time(forge, 0);
    lv2_atom_forge_object(forge, &notice, 0, events->urids.changed);
    lv2_atom_forge_pop(forge, &notice);
    events->told_changes = changes;
  }
  lv2_atom_forge_pop(forge, &whole);
}
