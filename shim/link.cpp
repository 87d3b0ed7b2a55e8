// SPDX-License-Identifier: MIT
// livingloop-link: joins an Ableton Link session for the daemon. Link's library is under the GPL,
// version 2 or later, and so is this program once it is built. That is why it is a separate one.
#include "base/clock.h"
#include "shim/link_messages.h"

#include <ableton/Link.hpp>
#include <cerrno>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <poll.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace {

using Micros = std::chrono::microseconds;

constexpr int REPORT_MILLISECONDS = 20;

// Link has a clock of its own, which runs at a slightly different speed from the daemon's.
class LinkClockPair {
public:
  explicit LinkClockPair(const ableton::Link &link) {
    // If the thread is interrupted between the readings, they are taken again.
    double before = 0;
    for (int tries = 0; tries < 10 && (tries == 0 || now - before > 1e-4); tries++) {
      before = clock_now();
      link_now = link.clock().micros();
      now = clock_now();
    }
  }
  Micros to_link(double time) const {
    return link_now + Micros(std::llround((time - now) * 1e6));
  }
  double from_link(Micros time) const {
    return now + 1e-6 * static_cast<double>((time - link_now).count());
  }

  double now = 0;
  Micros link_now{};
};

void carry_out(ableton::Link &link, const LinkRequest &request) {
  const Micros time = LinkClockPair(link).to_link(request.time);
  auto session = link.captureAppSessionState();
  const bool alone = link.numPeers() == 0;
  if (request.bpm > 0 && (alone || request.knows_of_peers)) {
    session.setTempo(request.bpm, time);
  }
  if (request.bpm > 0 && alone) {
    session.forceBeatAtTime(request.quarter, time, request.bar);
  }
  if (request.starts || request.stops) {
    session.setIsPlaying(request.starts, time);
  }
  link.commitAppSessionState(session);
}

LinkReport describe(const ableton::Link &link, const LinkRequest &request) {
  const auto session = link.captureAppSessionState();
  const LinkClockPair clocks(link);
  // Link sends a tempo as whole microseconds to a beat, so it can arrive a little too fast.
  const double divisor =
      std::exp2(std::fmax(std::ceil(std::log2(session.tempo() / (request.max_bpm + 0.004))), 0));
  LinkReport report{};
  report.serial = request.serial;
  report.peers = static_cast<int>(link.numPeers());
  report.time = clocks.now;
  report.bpm = session.tempo() / divisor;
  report.quarter = session.phaseAtTime(clocks.link_now, request.bar * divisor) / divisor;
  report.playing = session.isPlaying();
  report.playing_time = clocks.from_link(session.timeForIsPlaying());
  return report;
}

bool receive(LinkRequest *request) {
  return TEMP_FAILURE_RETRY(recv(STDIN_FILENO, request, sizeof *request, 0)) == sizeof *request;
}

void serve(LinkRequest request) {
  ableton::Link link(request.bpm);
  carry_out(link, request);
  link.enableStartStopSync(true);
  link.enable(true);
  for (;;) {
    pollfd input = {STDIN_FILENO, POLLIN, 0};
    if (poll(&input, 1, REPORT_MILLISECONDS) > 0) {
      if (!receive(&request)) {
        return;
      }
      carry_out(link, request);
    }
    const LinkReport report = describe(link, request);
    send(STDIN_FILENO, &report, sizeof report, MSG_DONTWAIT | MSG_NOSIGNAL);
  }
}

} // namespace

int main() {
  // The daemon's libraries leave descriptors open, and a terminal signals the daemon's children
  // too.
  syscall(SYS_close_range, STDERR_FILENO + 1, ~0U, 0);
  std::signal(SIGINT, SIG_IGN);
  std::signal(SIGHUP, SIG_IGN);
  LinkRequest first{};
  if (!receive(&first)) {
    std::fputs("livingloop-link: the daemon starts this program; set /tempo/source to link\n",
               stderr);
    return 1;
  }
  try {
    serve(first);
  } catch (const std::exception &failure) {
    std::fprintf(stderr, "livingloop-link: %s\n", failure.what());
    return 1;
  }
  return 0;
}
