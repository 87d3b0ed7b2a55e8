// SPDX-License-Identifier: MIT
#include "base/clock.h"
#include "fixtures/support.h"
#include "io/reactor.h"

#include <unistd.h>

typedef struct {
  int ends[2];
  double arrival; ///< Just after the latest byte was written.
  int unread;
} ReactorPipe;

static void send_byte(ReactorPipe *line) {
  assert_int_equal(write(line->ends[1], "x", 1), 1);
  line->arrival = clock_now();
  line->unread++;
}

// The release of a tap arrives while the thread is still busy with its press.
static void read_press(void *context) {
  ReactorPipe *line = context;
  assert_int_equal(read(line->ends[0], &(char){0}, 1), 1);
  line->unread--;
  send_byte(line);
}

static void a_turn_vouches_only_for_the_time_up_to_which_it_has_read(void **state) {
  (void)state;
  ReactorPipe line = {0};
  assert_int_equal(pipe(line.ends), 0);
  Reactor *reactor = reactor_new();
  reactor_watch(reactor, line.ends[0], read_press, &line);
  const double start = clock_now();
  assert_true(reactor_turn(reactor, 0.002) >= start + 0.002);
  send_byte(&line);
  const double pressed = line.arrival;
  const double read_until = reactor_turn(reactor, 10);
  assert_int_equal(line.unread, 1);
  assert_true(pressed <= read_until && read_until < line.arrival);
  reactor_free(reactor);
  close(line.ends[0]);
  close(line.ends[1]);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_turn_vouches_only_for_the_time_up_to_which_it_has_read),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
