// SPDX-License-Identifier: MIT
#include "engine/controls.h"

#include "engine/block/autopilot.h"

#include <math.h>

static const double MAX_GAIN = 4;
// Short of hard left and right, so that one amplifier on one output still has every loop.
static const double SPREAD = 0.7;

static const double SPEED_DETENTS[] = {0.5, 1, 2, NAN};

// In the order of input_sources(), for gigs with two, three and four inputs. Number 3 has always
// been the micro looper, so the third and fourth inputs go by the names of their ports.
static const char *const INPUT_NAMES[][LOOPER_INPUTS + 1] = {
    {"1", "2", "micro", "both", "stereo"},
    {"1", "2", "micro", "both", "stereo", "in_3"},
    {"1", "2", "micro", "both", "stereo", "in_3", "in_4", "stereo_3_4"},
};
static const char *const PICK_NAMES[] = {"nearest", "middle", "furthest", NULL};
static const char *const MICRO_SOURCE_NAMES[] = {"dry", "loops", NULL};

static ParamSpec number(double min, double max, double initial, const char *help) {
  return (ParamSpec){NULL, PARAM_FLOAT, PARAM_CONTROL, min, max, initial, .help = help};
}

static ParamSpec with_detents(const double *detents, ParamSpec spec) {
  spec.detents = detents;
  return spec;
}

static ParamSpec pan(double initial, const char *help) {
  return with_detents(PARAM_DETENT_AT_0, number(-1, 1, initial, help));
}

static ParamSpec gain(const char *help) {
  return with_detents(PARAM_DETENT_AT_1, number(0, MAX_GAIN, 1, help));
}

static ParamSpec toggle(bool initial, const char *help) {
  return (ParamSpec){NULL, PARAM_BOOL, PARAM_CONTROL, .initial = initial, .help = help};
}

static ParamSpec choice(const char *const *names, int first, int initial, const char *help) {
  return (ParamSpec){NULL,         PARAM_CHOICE,       PARAM_CONTROL,
                     .min = first, .initial = initial, .choices = names,
                     .help = help};
}

static ParamSpec in_unit(const char *unit, ParamSpec spec) {
  spec.unit = unit;
  return spec;
}

static Param *declare(ParamTable *table, const char *address, ParamSpec spec) {
  spec.address = address;
  return param_declare(table, &spec);
}

static Param *declare_in(ParamTable *table, const char *group, int index, const char *name,
                         ParamSpec spec) {
  return param_declare_at(table, &spec, "/%s/%d/%s", group, index + 1, name);
}

static LoopParams declare_loop(ParamTable *table, const EngineSettings *settings, int loop) {
  const int count = settings->loops.count;
  const double place = count > 1 ? SPREAD * (2 * loop - (count - 1)) / (count - 1) : 0;
  LoopParams params = {0};
  params.input = declare_in(
      table, "loop", loop, "input",
      choice(INPUT_NAMES[settings->inputs - 2], 1, 1,
             "What a press records; a gig with more `inputs` also has in_3, in_4 and stereo_3_4"));
  params.gain = declare_in(table, "loop", loop, "gain", gain("The loop's linear gain"));
  params.pan = declare_in(table, "loop", loop, "pan",
                          pan(place, "From left to right; the balance of a stereo loop"));
  params.solo =
      declare_in(table, "loop", loop, "solo", toggle(false, "Hear only the loops that are soloed"));
  params.freeze =
      declare_in(table, "loop", loop, "freeze", toggle(false, "Sustain the sound of this instant"));
  params.life =
      declare_in(table, "loop", loop, "life",
                 number(0, 1, settings->loops.life,
                        "How fast it changes: 0 repeats the take, 1 is new in every lap"));
  params.morph = declare_in(
      table, "loop", loop, "morph",
      number(
          0, 1, settings->loops.morph,
          "How far its sound may go: 0 is the take's own, 0.7 grows most, 1 is pure prediction"));
  params.form =
      declare_in(table, "loop", loop, "form",
                 number(0, 1, settings->loops.form,
                        "How firmly each place keeps its harmony and its part in the beat"));
  params.hold = declare_in(table, "loop", loop, "hold",
                           toggle(false, "Repeat the present lap, and change no more"));
  params.algorithm = declare_in(table, "loop", loop, "algorithm",
                                choice(ALGORITHM_NAMES, 0, settings->loops.algorithm,
                                       "`paper` plays the algorithm exactly as published"));
  params.coupling =
      declare_in(table, "loop", loop, "coupling",
                 number(0, 1, settings->loops.coupling, "How closely it follows the other loops"));
  params.meld = declare_in(
      table, "loop", loop, "meld",
      number(0, 1, settings->loops.meld, "How far its sound moves toward the loops that it hears"));
  params.listen =
      declare_in(table, "loop", loop, "listen",
                 number(0, 1, 0, "How much it follows the harmony of whoever plays its input"));
  params.keep_level =
      declare_in(table, "loop", loop, "keep_level",
                 toggle(settings->loops.keep_level, "Hold its long-term level at the take's"));
  params.decay = declare_in(table, "loop", loop, "decay",
                            number(0, 1, 1, "The gain from each lap to the next"));
  params.speed =
      declare_in(table, "loop", loop, "speed",
                 with_detents(SPEED_DETENTS, number(LOOPER_LEAST_SPEED, LOOPER_MOST_SPEED, 1,
                                                    "As on tape: 0.5 is an octave down")));
  params.reverse = declare_in(table, "loop", loop, "reverse", toggle(false, "Play it backward"));
  params.bars = declare_in(table, "loop", loop, "bars",
                           (ParamSpec){NULL, PARAM_INT, PARAM_CONTROL, 0, 64,
                                       .help = "With a tempo, a press records this many bars and "
                                               "ends by itself; 0 for as long as it is held"});
  params.wait =
      declare_in(table, "loop", loop, "wait", toggle(false, "A take waits for the first note"));
  return params;
}

static void declare_autopilot(Controls *controls, ParamTable *table) {
  controls->autopilot.on = declare(table, "/auto", toggle(false, "Let notes start and end takes"));
  controls->autopilot.pick =
      declare(table, "/auto/pick",
              choice(PICK_NAMES, 0, AUTO_PICK_NEAREST,
                     "Which loop to replace once none is empty, by its distance from the playing"));
  controls->autopilot.input = declare(
      table, "/auto/input",
      choice(INPUT_NAMES[controls->input_count - 2], 1, 1, "What /auto listens to and records"));
  controls->autopilot.threshold =
      declare(table, "/auto/threshold",
              in_unit("dB", number(-80, 0, -50, "Input under this level counts as silence")));
  controls->autopilot.length =
      declare(table, "/auto/length",
              in_unit("s", number(0.5, 10, 3, "A take ends at the first note after this long")));
}

Controls controls_declare(ParamTable *table, const EngineSettings *settings, bool has_noise) {
  Controls controls = {.loop_count = settings->loops.count, .input_count = settings->inputs};
  for (int loop = 0; loop < controls.loop_count; loop++) {
    controls.loops[loop] = declare_loop(table, settings, loop);
  }
  for (int input = 0; input < controls.input_count; input++) {
    controls.inputs[input].gain = declare_in(
        table, "input", input, "gain", gain("Linear gain before the loops and the dry signal"));
    controls.inputs[input].pan =
        declare_in(table, "input", input, "pan", pan(0, "The input's place in the dry signal"));
  }
  controls.dry_gain = declare(table, "/dry/gain", gain("The dry signal's linear gain"));
  controls.master_gain = declare(table, "/master/gain", gain("Linear gain before the limiter"));
  controls.thru = declare(
      table, "/thru", toggle(settings->thru, "Hear the input through the codec while recording"));
  controls.panic = declare(
      table, "/panic",
      (ParamSpec){NULL, PARAM_BOOL, PARAM_READ | PARAM_WRITE,
                  .help = "Silence every output and lose nothing; 0 or a record press ends it"});
  controls.micro_source =
      declare(table, "/micro/source",
              choice(MICRO_SOURCE_NAMES, 0, MICRO_FROM_DRY, "What the micro looper works on"));
  declare_autopilot(&controls, table);
  if (has_noise) {
    controls.noise = declare(table, "/model/noise",
                             number(0, 1, 1, "The model's sampling noise; 1 is as it was trained"));
  }
  return controls;
}

void controls_loop_gains(const Controls *controls, float gains[LOOPER_MAX_LOOPS]) {
  bool any_solo = false;
  for (int loop = 0; loop < controls->loop_count; loop++) {
    any_solo = any_solo || (controls->sounding[loop] && control_is_on(controls->loops[loop].solo));
  }
  for (int loop = 0; loop < controls->loop_count; loop++) {
    const LoopParams *params = &controls->loops[loop];
    const bool heard = !controls->muted[loop] && (!any_solo || control_is_on(params->solo));
    gains[loop] = heard ? (float)param_load(params->gain) : 0;
  }
}
