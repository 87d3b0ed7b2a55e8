// SPDX-License-Identifier: MIT
// The process in which an untried model file first runs: see lib/codec/rave/cache.h.
#include "codec/rave/cache.h"
#include "codec/rave/survey.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

enum { MAX_PROCESSOR_SECONDS = 300 };

int main(int argc, char **argv) {
  FILE *output = argc == 3 ? fdopen(SURVEY_OUTPUT, "w") : NULL;
  if (!output) {
    fputs("livingloop runs this program itself; try `livingloop model info FILE`\n", stderr);
    return EXIT_FAILURE;
  }
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  setrlimit(RLIMIT_CPU, &(struct rlimit){MAX_PROCESSOR_SECONDS, MAX_PROCESSOR_SECONDS + 10});
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});

  Bytes plan = {0};
  Error error;
  const bool playable = survey_model(argv[1], strtoull(argv[2], NULL, 16), &plan, &error);
  const bool written =
      playable ? fwrite(plan.data, plan.size, 1, output) == 1 : fputs(error.text, output) >= 0;
  free(plan.data);
  if (fclose(output) != 0 || !written) {
    return EXIT_FAILURE;
  }
  return playable ? EXIT_SUCCESS : SURVEY_REFUSED;
}
