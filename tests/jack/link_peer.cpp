// SPDX-License-Identifier: MIT
// A second Ableton Link peer, for the system tests. It shares no code with the looper.
//
//   livingloop-link-peer BPM QUANTUM
//
// Its JACK port peer:click sounds each quarter note, and the first of a bar louder. It reads the
// lines "tempo BPM", "start", "stop" and "tell", and answers each with "PEERS BPM PLAYING".
#include <ableton/Link.hpp>
#include <algorithm>
#include <cmath>
#include <iostream>
#include <jack/jack.h>
#include <string>

namespace {

struct LinkPeer {
  ableton::Link link;
  double quantum;
  jack_client_t *client;
  jack_port_t *port;
  double last_beat;
};

int process(jack_nframes_t frames, void *context) {
  auto &peer = *static_cast<LinkPeer *>(context);
  auto *out = static_cast<float *>(jack_port_get_buffer(peer.port, frames));
  std::fill_n(out, frames, 0.0F);
  jack_latency_range_t latency;
  jack_port_get_latency_range(peer.port, JackPlaybackLatency, &latency);
  const double rate = jack_get_sample_rate(peer.client);
  const double ahead =
      static_cast<double>(latency.max) - jack_frames_since_cycle_start(peer.client);
  const auto heard =
      peer.link.clock().micros() + std::chrono::microseconds(std::llround(1e6 * ahead / rate));
  const auto session = peer.link.captureAudioSessionState();
  const double first = session.phaseAtTime(heard, peer.quantum);
  for (jack_nframes_t i = 0; i < frames; i++) {
    const double beat =
        std::floor(std::fmod(first + i * session.tempo() / 60 / rate, peer.quantum));
    if (beat != peer.last_beat) {
      out[i] = beat == 0 ? 1.0F : 0.5F;
    }
    peer.last_beat = beat;
  }
  return 0;
}

} // namespace

int main(int argc, char **argv) try {
  jack_client_t *client =
      argc == 3 ? jack_client_open("peer", JackNoStartServer, nullptr) : nullptr;
  if (!client) {
    return 1;
  }
  LinkPeer peer{ableton::Link(std::stod(argv[1])), std::stod(argv[2]), client,
                jack_port_register(client, "click", JACK_DEFAULT_AUDIO_TYPE, JackPortIsOutput, 0),
                0};
  jack_set_process_callback(client, process, &peer);
  if (jack_activate(client) != 0 || jack_connect(client, "peer:click", "system:playback_1") != 0) {
    return 1;
  }
  peer.link.enableStartStopSync(true);
  peer.link.enable(true);
  for (std::string word; std::cin >> word;) {
    auto session = peer.link.captureAppSessionState();
    double bpm = 0;
    if (word == "tempo" && std::cin >> bpm) {
      session.setTempo(bpm, peer.link.clock().micros());
    } else if (word != "tell") {
      session.setIsPlaying(word == "start", peer.link.clock().micros());
    }
    peer.link.commitAppSessionState(session);
    std::cout << peer.link.numPeers() << ' ' << session.tempo() << ' ' << session.isPlaying()
              << '\n'
              << std::flush;
  }
  jack_client_close(client);
  return 0;
} catch (const std::exception &failure) {
  std::cerr << failure.what() << '\n';
  return 1;
}
