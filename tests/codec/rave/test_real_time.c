// SPDX-License-Identifier: MIT
// The native engine plays in a process that may neither allocate nor make a system call.
#include "codec/rave/probe.h"
#include "codec/rave/rave.h"
#include "fixtures/model_exports.h"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STREAMS = 5, ALLOCATED = 40 };

static volatile size_t allocations;

#define COUNTED(type, name, parameters, arguments)                                                 \
  type __real_##name parameters;                                                                   \
  type __wrap_##name parameters;                                                                   \
  type __wrap_##name parameters {                                                                  \
    allocations++;                                                                                 \
    return __real_##name arguments;                                                                \
  }

COUNTED(void *, malloc, (size_t size), (size))
COUNTED(void *, calloc, (size_t count, size_t size), (count, size))
COUNTED(void *, realloc, (void *old, size_t size), (old, size))
COUNTED(int, posix_memalign, (void **to, size_t alignment, size_t size), (to, alignment, size))

static void forbid_system_calls(void) {
  struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
  };
  prctl(PR_SET_DUMPABLE, 0);
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){4, rules});
}

// Returns the process's wait status.
static int play_confined(const char *name, void (*also)(void)) {
  Codec *codec = export_codec(name, CODEC_ENGINE_NATIVE, STREAMS, 1);
  const pid_t child = fork();
  if (child == 0) {
    float audio[STREAMS * RAVE_MAX_SAMPLES] = {0};
    float latents[STREAMS * RAVE_CODEC_LATENTS];
    allocations = 0;
    forbid_system_calls();
    for (uint32_t wanted = 0; wanted < 1 << STREAMS; wanted++) {
      probe_sound(audio, codec->info.block, 0, wanted);
      codec_encode(codec, audio, latents, wanted);
      codec_decode(codec, latents, audio, wanted);
    }
    codec->ops->reset(codec);
    if (also) {
      also();
    }
    syscall(SYS_exit_group, allocations ? ALLOCATED : 0);
  }
  int status = 0;
  waitpid(child, &status, 0);
  codec_free(codec);
  return status;
}

static void playing_stays_within_the_rules(void **state) {
  (void)state;
  assert_int_equal(play_confined("small", NULL), 0);
  assert_int_equal(play_confined("modified_v1", NULL), 0);
  assert_int_equal(play_confined("stereo_decoder", NULL), 0);
}

static void allocate(void) {
  void *volatile memory = malloc(1);
  free(memory);
}

static void call_the_system(void) {
  syscall(SYS_getpid);
}

static void breaking_a_rule_is_seen(void **state) {
  (void)state;
  assert_int_not_equal(play_confined("small", allocate), 0);
  assert_int_equal(WTERMSIG(play_confined("small", call_the_system)), SIGSYS);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(playing_stays_within_the_rules),
      cmocka_unit_test(breaking_a_rule_is_seen),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
