// SPDX-License-Identifier: MIT
// A JACK client that stands in for the guitarist and the audience, for tools/quickstart and the
// system tests. It is not installed.
#include "audio/audio_reader.h"
#include "audio/audio_writer.h"
#include "base/clock.h"
#include "base/log.h"
#include "base/mem.h"
#include "base/text.h"
#include "jack/server.h"

#include <jack/jack.h>
#include <jack/midiport.h>
#include <signal.h>
#include <speex/speex_resampler.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char USAGE[] =
    "Usage: livingloop-probe play FILE PORT              repeat a file into PORT until stopped\n"
    "       livingloop-probe once FILE PORT              play it once\n"
    "       livingloop-probe record SECONDS FILE PORT... record the ports into a WAV file\n"
    "       livingloop-probe midi PORT HEX...            send MIDI, and stay plugged in; a word\n"
    "                                                    +SECONDS starts a later message\n"
    "       livingloop-probe idle SECONDS                do nothing, and print the xruns seen\n";

enum { MAX_PORTS = 16, MAX_MIDI_BYTES = 64, MAX_MIDI_MESSAGES = 256, SETTLE_CYCLES = 4 };
enum { PIPEWIRE_SETTLE_MICROSECONDS = 250000, PATIENCE_SECONDS = 60, CONNECT_TRIES = 30 };

typedef struct {
  size_t frame; ///< From the first message.
  jack_midi_data_t bytes[MAX_MIDI_BYTES];
  size_t size;
} TimedMidi;

typedef struct {
  jack_client_t *client;
  jack_port_t *ports[MAX_PORTS];
  size_t port_count;
  float *audio; ///< Interleaved.
  size_t frames;
  size_t position;
  TimedMidi midi[MAX_MIDI_MESSAGES];
  size_t midi_count, midi_sent;
  bool repeats;
  const float *unwired[MAX_PORTS]; ///< The buffers that the inputs had before they were connected.
  atomic_bool has_run;
  atomic_int cycles; ///< In a row with live wires, counted up to a few.
  atomic_bool connected;
  atomic_bool finished;
  atomic_bool server_gone;
  atomic_int xruns;
} Probe;

// A new connection takes effect a cycle or two after jack_connect returns.
static bool is_settled(Probe *probe, bool live) {
  probe->has_run = true;
  if (probe->cycles < SETTLE_CYCLES && !live) {
    probe->cycles = 0;
  } else if (probe->cycles < 4 * SETTLE_CYCLES) {
    probe->cycles++;
  }
  return probe->cycles >= SETTLE_CYCLES;
}

// PipeWire can take any time to negotiate a link, and gives silence meanwhile. Only the buffer's
// address tells that from a silent source: with one live wire, every server hands over the
// source's.
static bool inputs_are_live(Probe *probe, jack_nframes_t frames) {
  bool live = true;
  for (size_t port = 0; port < probe->port_count; port++) {
    const float *in = jack_port_get_buffer(probe->ports[port], frames);
    probe->unwired[port] = probe->has_run ? probe->unwired[port] : in;
    live = live && in != probe->unwired[port];
  }
  return live;
}

static int play(jack_nframes_t frames, void *context) {
  Probe *probe = context;
  float *out = jack_port_get_buffer(probe->ports[0], frames);
  const bool settled = is_settled(probe, probe->connected);
  for (size_t i = 0; i < frames; i++) {
    out[i] = settled && !probe->finished ? probe->audio[probe->position++ % probe->frames] : 0;
    probe->finished = !probe->repeats && probe->position == probe->frames;
  }
  return 0;
}

static int record(jack_nframes_t frames, void *context) {
  Probe *probe = context;
  const bool live = inputs_are_live(probe, frames) && probe->connected;
  const size_t room = is_settled(probe, live) ? probe->frames - probe->position : 0;
  const size_t count = frames < room ? frames : room;
  for (size_t port = 0; port < probe->port_count; port++) {
    const float *in = jack_port_get_buffer(probe->ports[port], frames);
    for (size_t i = 0; i < count; i++) {
      probe->audio[(probe->position + i) * probe->port_count + port] = in[i];
    }
  }
  probe->position += count;
  probe->finished = probe->position == probe->frames;
  return 0;
}

static int send_midi(jack_nframes_t frames, void *context) {
  Probe *probe = context;
  void *buffer = jack_port_get_buffer(probe->ports[0], frames);
  jack_midi_clear_buffer(buffer);
  if (is_settled(probe, probe->connected)) {
    for (; probe->midi_sent < probe->midi_count &&
           probe->midi[probe->midi_sent].frame < probe->position + frames;
         probe->midi_sent++) {
      const TimedMidi *message = &probe->midi[probe->midi_sent];
      jack_midi_event_write(buffer, (jack_nframes_t)(message->frame - probe->position),
                            message->bytes, message->size);
    }
    probe->position += frames;
  }
  return 0;
}

static int count_xrun(void *context) {
  ((Probe *)context)->xruns++;
  return 0;
}

static void note_shutdown(void *context) {
  ((Probe *)context)->server_gone = true;
}

static bool has_run(const Probe *probe) {
  return probe->has_run;
}

static bool is_wired(const Probe *probe) {
  return jack_port_connected(probe->ports[0]) > 0;
}

static bool has_begun(const Probe *probe) {
  return probe->cycles > (probe->midi_count > 0 ? 2 * SETTLE_CYCLES : SETTLE_CYCLES);
}

static bool await(const Probe *probe, bool (*condition)(const Probe *)) {
  const double deadline = clock_now() + PATIENCE_SECONDS;
  while (!probe->server_gone && !condition(probe)) {
    if (clock_now() > deadline) {
      log_error("no sound has passed for %d s; is the other client running?", PATIENCE_SECONDS);
      return false;
    }
    usleep(1000);
  }
  return !probe->server_gone;
}

static bool connect_peers(Probe *probe, bool sends, char **peers) {
  for (size_t i = 0; i < probe->port_count; i++) {
    const char *ours = jack_port_name(probe->ports[i]);
    // PipeWire 1 hides a client's ports while it moves to another driver.
    for (int tries = 1;
         jack_connect(probe->client, sends ? ours : peers[i], sends ? peers[i] : ours) != 0;
         tries++) {
      if (tries == CONNECT_TRIES) {
        log_error("cannot connect to %s; `jack_lsp` lists the ports", peers[i]);
        return false;
      }
      usleep(100000);
    }
  }
  if (sends && !await(probe, is_wired)) {
    return false;
  }
  // A sender cannot see when the far end of a PipeWire link has caught up with its own.
  if (sends && server_is_pipewire()) {
    usleep(PIPEWIRE_SETTLE_MICROSECONDS);
  }
  probe->connected = true;
  return true;
}

// Registers a port for each peer and connects them. Once sound passes it prints a line, and waits
// for the end or a signal.
static bool run(Probe *probe, JackProcessCallback process, const char *type, bool sends,
                char **peers, size_t count) {
  for (; probe->port_count < count; probe->port_count++) {
    char name[32];
    snprintf(name, sizeof name, "port_%zu", probe->port_count + 1);
    probe->ports[probe->port_count] = jack_port_register(
        probe->client, name, type, sends ? JackPortIsOutput : JackPortIsInput, 0);
  }
  jack_set_process_callback(probe->client, process, probe);
  jack_set_xrun_callback(probe->client, count_xrun, probe);
  jack_on_shutdown(probe->client, note_shutdown, probe);
  jack_activate(probe->client);
  if (!await(probe, has_run) || !connect_peers(probe, sends, peers) || !await(probe, has_begun)) {
    return false;
  }
  printf("%s\n", count ? jack_port_name(probe->ports[0]) : "ready");
  fflush(stdout);
  sigset_t stop;
  pthread_sigmask(SIG_BLOCK, NULL, &stop);
  while (!probe->finished && !probe->server_gone &&
         sigtimedwait(&stop, NULL, &(struct timespec){.tv_nsec = 20000000}) < 0) {
  }
  return !probe->server_gone && jack_deactivate(probe->client) == 0;
}

static void resample(Probe *probe, uint32_t from_rate, uint32_t to_rate) {
  spx_uint32_t taken = (spx_uint32_t)probe->frames;
  spx_uint32_t given = (spx_uint32_t)(probe->frames * to_rate / from_rate);
  float *audio = mem_new(given + 1, sizeof(float));
  SpeexResamplerState *resampler = speex_resampler_init(1, from_rate, to_rate, 5, NULL);
  speex_resampler_process_float(resampler, 0, probe->audio, &taken, audio, &given);
  speex_resampler_destroy(resampler);
  free(probe->audio);
  probe->audio = audio;
  probe->frames = given > 0 ? given : 1;
}

static bool fail(const Error *error) {
  log_error("%s", error->text);
  return false;
}

static bool play_file(Probe *probe, const char *path, char **port) {
  Error error;
  AudioReader *reader = audio_reader_open(path, &error);
  if (!reader) {
    return fail(&error);
  }
  const uint32_t rate = (uint32_t)audio_reader_rate(reader);
  probe->frames = (size_t)audio_reader_frames(reader);
  probe->audio = mem_new(probe->frames, sizeof(float));
  const bool whole = probe->frames > 0
                         ? audio_reader_read(reader, probe->audio, NULL, probe->frames, &error)
                         : error_set(&error, "%s: the file is empty", path);
  audio_reader_close(reader);
  if (!whole) {
    return fail(&error);
  }
  if (rate != jack_get_sample_rate(probe->client)) {
    resample(probe, rate, jack_get_sample_rate(probe->client));
  }
  return run(probe, play, JACK_DEFAULT_AUDIO_TYPE, true, port, 1);
}

static bool record_file(Probe *probe, double seconds, const char *path, char **ports,
                        size_t count) {
  const int rate = (int)jack_get_sample_rate(probe->client);
  probe->frames = (size_t)(seconds * rate);
  probe->audio = mem_new_resident(probe->frames * count, sizeof(float));
  if (!run(probe, record, JACK_DEFAULT_AUDIO_TYPE, false, ports, count)) {
    return false;
  }
  if (!path) {
    printf("%d\n", probe->xruns);
    return true;
  }
  Error error;
  return audio_write_file(path, (int)count, rate, probe->audio, probe->position, &error) ||
         fail(&error);
}

static bool read_midi(Probe *probe, char **words, size_t count) {
  TimedMidi *message = &probe->midi[probe->midi_count++];
  for (size_t i = 0; i < count; i++) {
    if (words[i][0] != '+' && message->size < MAX_MIDI_BYTES) {
      message->bytes[message->size++] = (jack_midi_data_t)strtoul(words[i], NULL, 16);
    } else if (words[i][0] == '+' && probe->midi_count < MAX_MIDI_MESSAGES) {
      const double gap = strtod(words[i], NULL) * jack_get_sample_rate(probe->client);
      probe->midi[probe->midi_count++].frame = message->frame + (size_t)gap;
      message++;
    } else {
      return false;
    }
  }
  return true;
}

static bool dispatch(Probe *probe, const char *verb, size_t count, char **words) {
  double seconds = 0;
  const bool timed = count > 0 && text_to_number(words[0], &seconds) && seconds > 0;
  probe->repeats = strcmp(verb, "play") == 0;
  if ((probe->repeats || strcmp(verb, "once") == 0) && count == 2) {
    return play_file(probe, words[0], words + 1);
  }
  if (strcmp(verb, "record") == 0 && timed && count > 2 && count <= 2 + MAX_PORTS) {
    return record_file(probe, seconds, words[1], words + 2, count - 2);
  }
  if (strcmp(verb, "idle") == 0 && timed) {
    return record_file(probe, seconds, NULL, NULL, 0);
  }
  if (strcmp(verb, "midi") == 0 && count > 1 && read_midi(probe, words + 1, count - 1)) {
    return run(probe, send_midi, JACK_DEFAULT_MIDI_TYPE, true, words, 1);
  }
  fputs(USAGE, stderr);
  return false;
}

int main(int argc, char **argv) {
  if (argc < 3) {
    fputs(USAGE, stderr);
    return EXIT_FAILURE;
  }
  sigset_t stop;
  sigemptyset(&stop);
  sigaddset(&stop, SIGTERM);
  sigaddset(&stop, SIGINT);
  pthread_sigmask(SIG_SETMASK, &stop, NULL);
  char name[32];
  snprintf(name, sizeof name, "probe-%d", getpid());
  Probe probe = {.client = server_join(name, &(JackSettings){0}, NULL)};
  if (!probe.client) {
    log_error("no JACK server is running; start one");
    return EXIT_FAILURE;
  }
  const bool done = dispatch(&probe, argv[1], (size_t)argc - 2, argv + 2);
  if (probe.server_gone) {
    _exit(EXIT_FAILURE); // Closing a client of a dead server can hang.
  }
  jack_client_close(probe.client);
  free(probe.audio);
  return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
