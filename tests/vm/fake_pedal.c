// SPDX-License-Identifier: MIT
// A pedal on the ALSA sequencer, for the system tests. It shares no code with the looper.
//
//   livingloop-fake-pedal CLIENT PORT...
//
// It prints "SECONDS PORT HEX..." for each message that it receives, and obeys lines of input:
//
//   midi HEX...      send these bytes from the first port
//   sense CC VALUE   set a SoftStep sensor, which is sent only in hosted mode
//   ignore COUNT     obey none of the next COUNT mode messages
//   wait MS          let time pass
//   spin MS          the same without sleeping; a stalled host cannot stretch that in a guest
//   say WORD         print "# WORD"
#include <alsa/asoundlib.h>
#include <stdbool.h>
#include <time.h>

enum { FIRST_SENSOR = 40, LAST_SENSOR = 83, PEDAL = 86, MODE_SIZE = 43, MODE_COMMAND = 26 };

typedef struct {
  snd_seq_t *seq;
  snd_midi_event_t *encoder, *decoder;
  bool standalone, tethered;
  unsigned char sensors[128];
  unsigned char message[256]; ///< A SysEx may come in pieces.
  size_t size;
  double wake_time;
  long to_ignore;
} FakePedal;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void send_byte(FakePedal *pedal, long byte) {
  snd_seq_event_t event;
  snd_seq_ev_clear(&event);
  if (snd_midi_event_encode_byte(pedal->encoder, (int)byte, &event) == 1) {
    snd_seq_ev_set_subs(&event);
    snd_seq_ev_set_direct(&event);
    snd_seq_event_output_direct(pedal->seq, &event);
  }
}

static void send_sensor(FakePedal *pedal, int cc) {
  if (pedal->tethered && !pedal->standalone) {
    send_byte(pedal, 0xB0);
    send_byte(pedal, cc);
    send_byte(pedal, pedal->sensors[cc]);
  }
}

static void obey_mode(FakePedal *pedal, int command, bool on) {
  *(command == 3 ? &pedal->standalone : &pedal->tethered) = on;
  for (int cc = FIRST_SENSOR; cc <= LAST_SENSOR; cc++) {
    send_sensor(pedal, cc);
  }
  send_sensor(pedal, PEDAL);
}

static void receive(FakePedal *pedal, const snd_seq_event_t *event) {
  const long size = snd_midi_event_decode(pedal->decoder, pedal->message + pedal->size,
                                          (long)(sizeof pedal->message - pedal->size), event);
  pedal->size += size > 0 ? (size_t)size : 0;
  if (size <= 0 || (pedal->message[0] == 0xF0 && pedal->message[pedal->size - 1] != 0xF7)) {
    return;
  }
  if (pedal->size == MODE_SIZE && event->dest.port == 0 && pedal->to_ignore-- <= 0) {
    obey_mode(pedal, pedal->message[MODE_COMMAND], pedal->message[MODE_COMMAND + 1]);
  }
  printf("%.4f %d", now(), event->dest.port);
  for (size_t i = 0; i < pedal->size; i++) {
    printf(" %02X", pedal->message[i]);
  }
  putchar('\n');
  pedal->size = 0;
}

static void obey(FakePedal *pedal, char *line) {
  char *rest = line + strcspn(line, " ");
  if (strncmp(line, "midi ", 5) == 0) {
    for (char *end = NULL;; rest = end) {
      const long byte = strtol(rest, &end, 16);
      if (end == rest) {
        break;
      }
      send_byte(pedal, byte);
    }
  } else if (strncmp(line, "sense ", 6) == 0) {
    const int cc = (int)strtol(rest, &rest, 10) & 0x7F;
    pedal->sensors[cc] = (unsigned char)strtol(rest, NULL, 10);
    send_sensor(pedal, cc);
  } else if (strncmp(line, "ignore ", 7) == 0) {
    pedal->to_ignore = strtol(rest, NULL, 10);
  } else if (strncmp(line, "wait ", 5) == 0) {
    pedal->wake_time = now() + strtod(rest, NULL) / 1000;
  } else if (strncmp(line, "spin ", 5) == 0) {
    for (const double end = now() + strtod(rest, NULL) / 1000; now() < end;) {
    }
  } else {
    printf("#%s", rest);
  }
}

static bool has_line(void) {
  return poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, 0) > 0;
}

static void run(FakePedal *pedal) {
  for (;;) {
    struct pollfd fds[2] = {{0}, {.fd = STDIN_FILENO, .events = POLLIN}};
    snd_seq_poll_descriptors(pedal->seq, fds, 1, POLLIN);
    const bool sleeping = now() < pedal->wake_time;
    poll(fds, sleeping ? 1 : 2, sleeping ? 2 : 100);
    for (snd_seq_event_t *event = NULL; snd_seq_event_input(pedal->seq, &event) >= 0;) {
      receive(pedal, event);
    }
    while (now() >= pedal->wake_time && has_line()) {
      char line[512];
      if (!fgets(line, sizeof line, stdin)) {
        return;
      }
      obey(pedal, line);
    }
  }
}

int main(int argc, char **argv) {
  FakePedal pedal = {.standalone = true};
  if (argc < 3 || snd_seq_open(&pedal.seq, "hw", SND_SEQ_OPEN_DUPLEX, SND_SEQ_NONBLOCK) < 0 ||
      snd_midi_event_new(sizeof pedal.message, &pedal.encoder) < 0 ||
      snd_midi_event_new(sizeof pedal.message, &pedal.decoder) < 0) {
    fputs("livingloop-fake-pedal needs a client name, port names and an ALSA sequencer\n", stderr);
    return EXIT_FAILURE;
  }
  setvbuf(stdin, NULL, _IONBF, 0);
  setvbuf(stdout, NULL, _IOLBF, 0);
  snd_midi_event_no_status(pedal.decoder, 1);
  snd_seq_set_client_pool_input(pedal.seq, 2000);
  snd_seq_set_client_name(pedal.seq, argv[1]);
  for (int i = 2; i < argc; i++) {
    snd_seq_create_simple_port(pedal.seq, argv[i],
                               SND_SEQ_PORT_CAP_READ | SND_SEQ_PORT_CAP_SUBS_READ |
                                   SND_SEQ_PORT_CAP_WRITE | SND_SEQ_PORT_CAP_SUBS_WRITE,
                               SND_SEQ_PORT_TYPE_MIDI_GENERIC | SND_SEQ_PORT_TYPE_HARDWARE);
  }
  run(&pedal);
  return snd_seq_close(pedal.seq) < 0;
}
