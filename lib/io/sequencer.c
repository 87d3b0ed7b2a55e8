// SPDX-License-Identifier: MIT
#include "io/sequencer.h"

#include "base/clock.h"
#include "base/mem.h"

#include <alsa/asoundlib.h>
#include <math.h>

enum { MAX_MESSAGE = 256, INPUT_POOL_EVENTS = 2000, PORTS_IN_CLIENT = 256, NO_PORT = -1 };

enum { CLOCK_READINGS = 3 };
static const double CLOCK_READING_SECONDS = 0.001;

static const char DEVICE[] = "/dev/snd/seq";
static const char LOOPER_PORT[] = "looper in";

struct Sequencer {
  snd_seq_t *seq;
  snd_midi_event_t *decoder, *encoder;
  int queue; ///< Its clock stamps what arrives.
  int in_port, out_port;
  int output;
  snd_rawmidi_t *rawmidi;
  uint8_t message[MAX_MESSAGE];
};

static int id_of(const snd_seq_addr_t *address) {
  return address->client * PORTS_IN_CLIENT + address->port;
}

// Every failure is reported here, once and with its remedy.
static void keep_quiet(const char *file, int line, const char *function, int code,
                       const char *format, ...) {
  (void)file, (void)line, (void)function, (void)code, (void)format;
}

static int create_in_port(Sequencer *sequencer, const char *name) {
  snd_seq_port_info_t *info;
  snd_seq_port_info_alloca(&info);
  snd_seq_port_info_set_name(info, name);
  snd_seq_port_info_set_capability(info, SND_SEQ_PORT_CAP_WRITE | SND_SEQ_PORT_CAP_SUBS_WRITE);
  snd_seq_port_info_set_type(info, SND_SEQ_PORT_TYPE_MIDI_GENERIC | SND_SEQ_PORT_TYPE_APPLICATION);
  snd_seq_port_info_set_timestamping(info, 1);
  snd_seq_port_info_set_timestamp_real(info, 1);
  snd_seq_port_info_set_timestamp_queue(info, sequencer->queue);
  const int result = snd_seq_create_port(sequencer->seq, info);
  return result < 0 ? result : snd_seq_port_info_get_port(info);
}

// Returns 0 or more, or a negative errno.
static int set_up(Sequencer *sequencer, const char *name, bool looper) {
  int result = snd_seq_open(&sequencer->seq, "hw", SND_SEQ_OPEN_DUPLEX, SND_SEQ_NONBLOCK);
  if (result < 0) {
    return result;
  }
  snd_seq_t *seq = sequencer->seq;
  snd_seq_set_client_name(seq, name);
  snd_seq_set_client_pool_input(seq, INPUT_POOL_EVENTS);
  sequencer->queue = snd_seq_alloc_named_queue(seq, name);
  if (sequencer->queue < 0) {
    return sequencer->queue;
  }
  snd_seq_start_queue(seq, sequencer->queue, NULL);
  snd_seq_drain_output(seq);
  sequencer->in_port = create_in_port(sequencer, looper ? LOOPER_PORT : "in");
  sequencer->out_port =
      snd_seq_create_simple_port(seq, "out", SND_SEQ_PORT_CAP_READ | SND_SEQ_PORT_CAP_NO_EXPORT,
                                 SND_SEQ_PORT_TYPE_APPLICATION);
  if (sequencer->in_port < 0 || sequencer->out_port < 0 ||
      snd_midi_event_new(MAX_MESSAGE, &sequencer->decoder) < 0 ||
      snd_midi_event_new(MAX_MESSAGE, &sequencer->encoder) < 0) {
    return -ENOMEM;
  }
  snd_midi_event_no_status(sequencer->decoder, 1);
  return snd_seq_connect_from(seq, sequencer->in_port, SND_SEQ_CLIENT_SYSTEM,
                              SND_SEQ_PORT_SYSTEM_ANNOUNCE);
}

Sequencer *sequencer_open(const char *name, bool looper, Error *error) {
  snd_lib_error_set_handler(keep_quiet);
  Sequencer *sequencer = mem_new(1, sizeof *sequencer);
  sequencer->output = NO_PORT;
  // Asking first spares alsa-lib reading its files each time the daemon tries again.
  const int result = access(DEVICE, R_OK | W_OK) == 0 ? set_up(sequencer, name, looper) : -errno;
  if (result >= 0) {
    return sequencer;
  }
  sequencer_close(sequencer);
  error_format(error, "there is no ALSA sequencer (%s: %s); %s", DEVICE, strerror(-result),
               result == -EACCES ? "join the audio group with `sudo adduser $USER audio`"
                                 : "load it with `sudo modprobe snd-seq`");
  return NULL;
}

void sequencer_close(Sequencer *sequencer) {
  if (!sequencer) {
    return;
  }
  sequencer_close_output(sequencer);
  if (sequencer->decoder) {
    snd_midi_event_free(sequencer->decoder);
  }
  if (sequencer->encoder) {
    snd_midi_event_free(sequencer->encoder);
  }
  if (sequencer->seq) {
    snd_seq_close(sequencer->seq);
  }
  free(sequencer);
  snd_config_update_free_global();
}

int sequencer_fd(const Sequencer *sequencer) {
  struct pollfd descriptor = {.fd = -1};
  snd_seq_poll_descriptors(sequencer->seq, &descriptor, 1, POLLIN);
  return descriptor.fd;
}

static bool feeds_other_looper(snd_seq_t *seq, const snd_seq_addr_t *address) {
  snd_seq_query_subscribe_t *query;
  snd_seq_port_info_t *reader;
  snd_seq_query_subscribe_alloca(&query);
  snd_seq_port_info_alloca(&reader);
  snd_seq_query_subscribe_set_root(query, address);
  snd_seq_query_subscribe_set_type(query, SND_SEQ_QUERY_SUBS_READ);
  for (int index = 0; snd_seq_query_port_subscribers(seq, query) >= 0;
       snd_seq_query_subscribe_set_index(query, ++index)) {
    const snd_seq_addr_t *to = snd_seq_query_subscribe_get_addr(query);
    if (to->client != snd_seq_client_id(seq) &&
        snd_seq_get_any_port_info(seq, to->client, to->port, reader) >= 0 &&
        strcmp(snd_seq_port_info_get_name(reader), LOOPER_PORT) == 0) {
      return true;
    }
  }
  return false;
}

static SequencerPort describe(snd_seq_t *seq, snd_seq_client_info_t *client,
                              const snd_seq_port_info_t *info) {
  const unsigned capability = snd_seq_port_info_get_capability(info);
  const bool is_public = !(capability & SND_SEQ_PORT_CAP_NO_EXPORT);
  SequencerPort port = {
      .id = id_of(snd_seq_port_info_get_addr(info)),
      .card = snd_seq_client_info_get_card(client),
      .number = snd_seq_port_info_get_port(info),
      .sends = is_public && (capability & SND_SEQ_PORT_CAP_SUBS_READ),
      .receives = is_public && (capability & SND_SEQ_PORT_CAP_SUBS_WRITE),
      .is_in_use = feeds_other_looper(seq, snd_seq_port_info_get_addr(info)),
  };
  snprintf(port.client, sizeof port.client, "%s", snd_seq_client_info_get_name(client));
  snprintf(port.name, sizeof port.name, "%s", snd_seq_port_info_get_name(info));
  return port;
}

SequencerPort *sequencer_list(Sequencer *sequencer, size_t *count) {
  snd_seq_client_info_t *client;
  snd_seq_port_info_t *info;
  snd_seq_client_info_alloca(&client);
  snd_seq_port_info_alloca(&info);
  SequencerPort *ports = NULL;
  *count = 0;
  snd_seq_client_info_set_client(client, SND_SEQ_CLIENT_SYSTEM);
  while (snd_seq_query_next_client(sequencer->seq, client) >= 0) {
    const int number = snd_seq_client_info_get_client(client);
    snd_seq_port_info_set_client(info, number);
    snd_seq_port_info_set_port(info, -1);
    while (number != snd_seq_client_id(sequencer->seq) &&
           snd_seq_query_next_port(sequencer->seq, info) >= 0) {
      const SequencerPort port = describe(sequencer->seq, client, info);
      if (port.sends || port.receives) {
        ports = mem_grow(ports, *count, sizeof *ports);
        ports[(*count)++] = port;
      }
    }
  }
  return ports;
}

static bool refuse(int result, Error *error) {
  return error_set(error, "%s%s", snd_strerror(result),
                   result == -EBUSY ? "; close the program that is using it" : "");
}

static snd_seq_addr_t own_address(const Sequencer *sequencer, int port) {
  return (snd_seq_addr_t){(unsigned char)snd_seq_client_id(sequencer->seq), (unsigned char)port};
}

static snd_seq_addr_t address_of(int id) {
  return (snd_seq_addr_t){(unsigned char)(id / PORTS_IN_CLIENT), (unsigned char)id};
}

static bool is_subscribed(const Sequencer *sequencer, snd_seq_addr_t from, snd_seq_addr_t to) {
  snd_seq_port_subscribe_t *subscription;
  snd_seq_port_subscribe_alloca(&subscription);
  snd_seq_port_subscribe_set_sender(subscription, &from);
  snd_seq_port_subscribe_set_dest(subscription, &to);
  return snd_seq_get_port_subscription(sequencer->seq, subscription) >= 0;
}

static bool is_listening(const Sequencer *sequencer, snd_seq_addr_t sender) {
  return is_subscribed(sequencer, sender, own_address(sequencer, sequencer->in_port));
}

bool sequencer_listen(Sequencer *sequencer, int port, Error *error) {
  const snd_seq_addr_t sender = address_of(port);
  const int result =
      snd_seq_connect_from(sequencer->seq, sequencer->in_port, sender.client, sender.port);
  return result >= 0 || is_listening(sequencer, sender) || refuse(result, error);
}

static double seconds_of(const snd_seq_real_time_t *time) {
  return time->tv_sec + 1e-9 * time->tv_nsec;
}

// The queue has a clock of its own. If this thread is held up between reading that and clock_now,
// the event would seem later than it was, so both are read again.
static double time_of(const Sequencer *sequencer, const snd_seq_event_t *event) {
  snd_seq_queue_status_t *status;
  snd_seq_queue_status_alloca(&status);
  for (int tries = 1;; tries++) {
    const double before = clock_now();
    if (!snd_seq_ev_is_real(event) ||
        snd_seq_get_queue_status(sequencer->seq, sequencer->queue, status) < 0) {
      return before;
    }
    const double age =
        seconds_of(snd_seq_queue_status_get_real_time(status)) - seconds_of(&event->time.time);
    if (clock_now() - before < CLOCK_READING_SECONDS || tries == CLOCK_READINGS) {
      return before - fmax(0, age);
    }
  }
}

static bool translate(Sequencer *sequencer, const snd_seq_event_t *raw, SequencerEvent *event) {
  *event = (SequencerEvent){.port = id_of(&raw->source), .time = time_of(sequencer, raw)};
  const int self = snd_seq_client_id(sequencer->seq);
  switch (raw->type) {
  case SND_SEQ_EVENT_PORT_START:
  case SND_SEQ_EVENT_PORT_CHANGE:
  case SND_SEQ_EVENT_CLIENT_CHANGE:
    event->kind = SEQUENCER_PORTS_CHANGED;
    return true;
  case SND_SEQ_EVENT_PORT_EXIT:
    event->kind = SEQUENCER_PORT_GONE;
    event->port = id_of(&raw->data.addr);
    return true;
  case SND_SEQ_EVENT_PORT_UNSUBSCRIBED:
    event->kind = SEQUENCER_PORT_GONE;
    event->port = id_of(&raw->data.connect.sender);
    return raw->data.connect.dest.client == self &&
           !is_listening(sequencer, raw->data.connect.sender);
  case SND_SEQ_EVENT_SYSEX:
    event->bytes = raw->data.ext.ptr;
    event->size = raw->data.ext.len;
    return true;
  default: {
    const long size =
        snd_midi_event_decode(sequencer->decoder, sequencer->message, MAX_MESSAGE, raw);
    event->bytes = sequencer->message;
    event->size = size > 0 ? (size_t)size : 0;
    return size > 0;
  }
  }
}

bool sequencer_read(Sequencer *sequencer, SequencerEvent *event) {
  for (;;) {
    snd_seq_event_t *raw = NULL;
    const int result = snd_seq_event_input(sequencer->seq, &raw);
    if (result == -ENOSPC) {
      *event = (SequencerEvent){.kind = SEQUENCER_OVERRUN, .time = clock_now()};
      return true;
    }
    if (result < 0 || !raw) {
      return false;
    }
    if (translate(sequencer, raw, event)) {
      return true;
    }
  }
}

static bool open_rawmidi(Sequencer *sequencer, const SequencerPort *port, Error *error) {
  if (port->card < 0) {
    return error_set(error, "it is a program and has no rawmidi device; set `rawmidi: false`");
  }
  char device[32];
  snprintf(device, sizeof device, "hw:%d,0,%d", port->card, port->number);
  const int result = snd_rawmidi_open(NULL, &sequencer->rawmidi, device, SND_RAWMIDI_NONBLOCK);
  if (result < 0) {
    sequencer->rawmidi = NULL;
    refuse(result, error);
    return error_prefix(error, "rawmidi %s: ", device);
  }
  return true;
}

bool sequencer_open_output(Sequencer *sequencer, const SequencerPort *port, bool rawmidi,
                           Error *error) {
  sequencer_close_output(sequencer);
  if (rawmidi) {
    return open_rawmidi(sequencer, port, error);
  }
  const int result = snd_seq_connect_to(sequencer->seq, sequencer->out_port,
                                        port->id / PORTS_IN_CLIENT, port->number);
  sequencer->output = result < 0 ? NO_PORT : port->id;
  return result >= 0 || refuse(result, error);
}

void sequencer_close_output(Sequencer *sequencer) {
  if (sequencer->rawmidi) {
    snd_rawmidi_close(sequencer->rawmidi);
    sequencer->rawmidi = NULL;
  }
  if (sequencer->output != NO_PORT) {
    snd_seq_disconnect_to(sequencer->seq, sequencer->out_port, sequencer->output / PORTS_IN_CLIENT,
                          sequencer->output % PORTS_IN_CLIENT);
    sequencer->output = NO_PORT;
  }
}

bool sequencer_add_output(Sequencer *sequencer, int port, Error *error) {
  const snd_seq_addr_t to = address_of(port);
  const int result = snd_seq_connect_to(sequencer->seq, sequencer->out_port, to.client, to.port);
  return result >= 0 || is_subscribed(sequencer, own_address(sequencer, sequencer->out_port), to) ||
         refuse(result, error);
}

static snd_seq_event_t encode(const Sequencer *sequencer, const uint8_t *bytes, size_t size) {
  snd_seq_event_t event;
  snd_seq_ev_clear(&event);
  snd_midi_event_reset_encode(sequencer->encoder);
  snd_midi_event_encode(sequencer->encoder, bytes, (long)size, &event);
  snd_seq_ev_set_source(&event, (unsigned char)sequencer->out_port);
  snd_seq_ev_set_subs(&event);
  return event;
}

bool sequencer_send(Sequencer *sequencer, const uint8_t *bytes, size_t size) {
  if (sequencer->rawmidi) {
    return snd_rawmidi_write(sequencer->rawmidi, bytes, size) == (ssize_t)size;
  }
  snd_seq_event_t event = encode(sequencer, bytes, size);
  snd_seq_ev_set_direct(&event);
  return snd_seq_event_output_direct(sequencer->seq, &event) >= 0;
}

bool sequencer_send_at(Sequencer *sequencer, const uint8_t *bytes, size_t size, double time) {
  snd_seq_event_t event = encode(sequencer, bytes, size);
  const double wait = fmax(time - clock_now(), 0);
  const snd_seq_real_time_t delay = {(unsigned)wait, (unsigned)(1e9 * (wait - floor(wait)))};
  snd_seq_ev_schedule_real(&event, (unsigned char)sequencer->queue, 1, &delay);
  return snd_seq_event_output_direct(sequencer->seq, &event) >= 0;
}
