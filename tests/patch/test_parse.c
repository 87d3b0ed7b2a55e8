// SPDX-License-Identifier: MIT
#include "base/file.h"
#include "base/mem.h"
#include "fixtures/support.h"
#include "patch/describe.h"
#include "patch/library.h"
#include "patch/names.h"

#include <stdlib.h>
#include <string.h>

#define MIDI_PATCH(body) "{\"MIDI-Patch\": {" body "}}"

static const char PLAIN[] =
    MIDI_PATCH("\"CC7_CH2\": {\"Lowpass\": \"Cutoff\", \"Reverb\": \"Dry/wet mix\"}");

static Patch *parsed(const char *text) {
  Error error;
  Patch *patch = patch_parse(text, "p.json", &error);
  if (!patch) {
    fail_msg("%s", error.text);
    abort();
  }
  return patch;
}

static void assert_chain(Patch *taken, const char *expected) {
  assert_non_null(taken);
  char *chain = describe_chain(&taken->chain);
  assert_string_equal(chain, expected);
  free(chain);
  patch_free(taken);
}

static void assert_same_as_plain(Patch *taken) {
  assert_non_null(taken);
  Patch *plain = parsed(PLAIN);
  char *expected = describe_wiring(plain, "");
  char *wiring = describe_wiring(taken, "");
  assert_string_equal(wiring, expected);
  free(wiring);
  free(expected);
  patch_free(plain);
  patch_free(taken);
}

static void the_chain_is_in_order_of_first_mention(void **state) {
  (void)state;
  assert_chain(parsed(MIDI_PATCH("\"CC9_CH1\": {\"Wobble\": \"Freq\", \"Blur\": \"Gain\"},"
                                 "\"1\": {\"Hack\": [], \"Wobble\": \"mix\"},"
                                 "\"0\": {\"Chorus\": \"Feedback\"}")),
               "Wobble -> Blur -> Hack -> Chorus");
}

static void empty_patches_have_no_effects(void **state) {
  (void)state;
  static const char *const TEXTS[] = {"",   " \n",          "// nothing\n",
                                      "{}", MIDI_PATCH(""), MIDI_PATCH("\"pot0\": {}")};
  for (size_t i = 0; i < COUNT_OF(TEXTS); i++) {
    assert_chain(parsed(TEXTS[i]), "");
  }
}

static void ways_of_typing_a_patch_give_the_same_one(void **state) {
  (void)state;
  static const char *const TEXTS[] = {
      "{\" midi-patch \": {\"cc7_ch2 \": {\" LOWPASS\": \" cutoff\", \"reverb\": \"DRY/WET "
      "MIX\t\"}}}",
      MIDI_PATCH(
          "\"gkCC7_CHN2\": {\"Lowpass.csd\": \"Cutoff frequency\", \"Reverb\": \"DryWet_Mix\"}"),
      MIDI_PATCH("\"CC 07 ch 2\": {\"Low pass\": [\"Cut\"], \"Reverb\": \"\",},"),
      MIDI_PATCH("\"CC7_CH2\": {\"Lowpass\": \"Cutoff\"}, \"CC7_CH2\": {\"Reverb\": \"mix\"}"),
      "```json\n# mine\n{'MIDI-Patch': {/* \" */ 'CC7_CH2': {'Lowpass': 'Cutoff', // "
      "dark\n'Reverb': "
      "'mix'}}}",
      "{\u201cMIDI-Patch\u201d: {\u201cCC7_CH2\u201d: {\"Lowpass\u201d:\u00a0\"Cutoff\", "
      "\"Reverb\": \"mix\"}}}",
      "{\"CsOptions\": {\"Mac\": \"-odac // it's\"}, \"MIDI-Patch\": {\"CC7_CH2\": {\"Lowpass\": "
      "{\"Argument\": \"Cutoff\", \"range\": [\"0\", \" 1,0 \"], \"curve\": \"Linear\"}, "
      "\"Reverb\": \"Dry\\/wet mix\"}}}",
  };
  for (size_t i = 0; i < COUNT_OF(TEXTS); i++) {
    assert_same_as_plain(parsed(TEXTS[i]));
  }
}

static void ways_of_saving_a_patch_give_the_same_one(void **state) {
  (void)state;
  char *folder = support_make_folder();
  char *path = mem_format("%s/F\u00fcr Ann.json", folder);
  char *const narrow[] = {mem_format("\xef\xbb\xbf%s\r\n", PLAIN),
                          mem_format("// caf\xe9\r%s", PLAIN)};
  for (size_t i = 0; i < COUNT_OF(narrow); i++) {
    assert_true(file_replace(path, narrow[i], strlen(narrow[i]), NULL));
    assert_same_as_plain(patch_load(path, NULL));
    free(narrow[i]);
  }
  char wide[2 * sizeof PLAIN] = "\xff\xfe";
  for (size_t i = 0; PLAIN[i]; i++) {
    wide[2 + 2 * i] = PLAIN[i];
  }
  assert_true(file_replace(path, wide, sizeof wide, NULL));
  assert_same_as_plain(patch_load(path, NULL));
  free(path);
  support_remove_folder(folder);
}

static const char *resolved(const EffectType *effect, const char *typed) {
  size_t argument = 0;
  assert_non_null(effect);
  assert_true(names_find_argument(effect, typed, &argument, NULL));
  return effect->arguments[argument].name;
}

static void abbreviations_and_older_spellings_resolve(void **state) {
  (void)state;
  static const char *const ROWS[][3] = {
      {"TriggerDelay", "Feedback", "Feedback Max"},
      {"TriggerDelay", "width", "Width"},
      {"TriggerDelay", "Time", "DelayTime Max"},
      {"TriggerDelay", "time", "Portamento time"},
      {"SolinaChorus", "Frequency", "LFO2 Frequency"},
      {"SolinaChorus", "frequency", "LFO2 Frequency"},
      {"SolinaChorus", "Stereo mode on/off]", "Stereo mode on/off"},
      {"Lowpass", "", "Distortion"},
      {"Distortion", "Tone (low pass filter)", "Tone"},
      {"PitchShifter", "Semitones (-/+ 1 octave)", "Semitones"},
      {"PitchShifter", "Seminotes (+/- 1 octave)", "Semitones"},
      {"Repeater", "Repeat_time", "Repeat time"},
      {"Repeater", "On_off", "On/off"},
      {"Reverb", "DecayTime", "Decay time"},
      {"Reverb", "HighFreq_Cutoff", "Cutoff frequency"},
      {"Reverse", "Reverse_time", "Reverse time"},
      {"SimpleLooper", "Record_Play", "Record/Play"},
      {"SimpleLooper", "Play_Stop", "Stop/start"},
      {"SimpleLooper", "Audio_Through", "Audio Through"},
      {"SineDelay", "Range(in seconds)", "Range"},
      {"Tremolo", "On/off", "Depth"},
  };
  for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
    assert_string_equal(resolved(names_find_effect(ROWS[i][0], NULL), ROWS[i][1]), ROWS[i][2]);
  }
}

static void every_part_of_a_name_resolves_as_in_the_original(void **state) {
  (void)state;
  for (size_t e = 0; e < FX_EFFECT_COUNT; e++) {
    const EffectType *effect = fx_catalog(e);
    for (size_t a = 0; a < effect->argument_count; a++) {
      const char *name = effect->arguments[a].name;
      assert_string_equal(resolved(effect, name), name);
      assert_string_equal(resolved(effect, effect->arguments[a].slug), name);
      for (int length = 1; name[length]; length++) {
        char *part = mem_format("%.*s", length, name);
        size_t last = effect->argument_count - 1;
        while (!strstr(effect->arguments[last].name, part)) {
          last--;
        }
        assert_string_equal(resolved(effect, part), effect->arguments[last].name);
        free(part);
      }
    }
  }
}

static void controllers_become_addresses(void **state) {
  (void)state;
  static const char *const ROWS[][2] = {
      {"CC127_CH16", "/midi/16/cc/127"},      {"gkCC21", "/midi/1/cc/21"},
      {"gkCC21_ch3", "/midi/3/cc/21"},        {"gkpot0", "/cosmo/pot0"},
      {"Switch 7", "/cosmo/switch7"},         {"TOGGLE3", "/cosmo/toggle3"},
      {"/SoftStep/pedal", "/softstep/pedal"}, {"0,25", ""}};
  for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
    Controller controller;
    assert_true(controller_parse(ROWS[i][0], &controller, NULL));
    assert_string_equal(controller.address, ROWS[i][1]);
  }
}

static void a_controller_outside_its_braces_counts_with_a_warning(void **state) {
  (void)state;
  Patch *patch = parsed(
      "{\"CosmoController\": {\"pot0\": {\"Hack\": \"Freq\"}},\n\"pot1\": {\"Blur\": \"Gain\"}}");
  assert_contains(patch->warning, "p.json:2: pot1 is outside");
  assert_true(patch->for_cosmo_box);
  assert_chain(patch, "Hack -> Blur");
}

static void an_empty_argument_is_the_last_with_a_warning(void **state) {
  (void)state;
  Patch *patch = parsed(MIDI_PATCH("\"pot0\": {\"Hack\": \" \"}"));
  assert_contains(patch->warning, "p.json:1: Hack has an empty name");
  assert_int_equal(patch->mappings[0].argument, 1);
  patch_free(patch);
}

static void assert_refused(const char *text, const char *place, const char *cause) {
  Error error;
  assert_null(patch_parse(text, "p.json", &error));
  assert_contains(error.text, place);
  assert_contains(error.text, cause);
}

static void a_refusal_has_the_line_the_cause_and_a_remedy(void **state) {
  (void)state;
  static const char *const ROWS[][2] = {
      {"\"CC1_CH1\": {\"Revreb\": \"mix\"}",
       "CC1_CH1: there is no effect \"Revreb\"; the nearest is \"Reverb\""},
      {"\"pot0\": {\"Lowpass\": \"Cutof frq\"}", "the nearest is \"Cutoff frequency\""},
      {"\"pot0\": {\"Lowpass\": \"?\"}", "Lowpass has no argument \"?\""},
      {"\"CC128_CH1\": {}", "the nearest is \"CC127_CH1\""},
      {"\"CC1_CH0\": {}", "the nearest is \"CC1_CH1\""},
      {"\"CC1_CH99999999999999999999\": {}", "the nearest is \"CC1_CH16\""},
      {"\"pot8\": {}", "the nearest is \"pot7\""},
      {"\"swich2\": {}", "the nearest is \"switch2\""},
      {"\"21\": {}", "the constant 21 is out of range"},
      {"\"/loop/*/level\": {}", "name one address"},
      {"\"/a b\": {}", "is not an address"},
      {"\"pot0\": \"Lowpass\"", "pot0 needs effects in braces"},
      {"\"pot0\": {\"Hack\": 0.5}", "Hack needs the name of an argument"},
      {"\"pot0\": {\"Hack\": [[]]}", "Hack needs the name of an argument"},
      {"\"pot0\": {\"Hack\": {\"range\": [0, 1]}}", "names no argument"},
      {"\"pot0\": {\"Hack\": {\"rnage\": [0, 1]}}", "did you mean \"range\"?"},
      {"\"pot0\": {\"Hack\": {\"range\": [0, 127]}}", "numbers from 0 to 1"},
      {"\"pot0\": {\"Hack\": {\"range\": 1}}", "a range has two ends"},
      {"\"pot0\": {\"Hack\": {\"curve\": 2, \"curve\": 3}}", "\"curve\" twice"},
      {"\"pot0\": {\"Hack\": {\"curve\": \"exponental\"}}", "exponential"},
      {"\"pot0\": {\"Hack\": {\"combine\": \"maen\"}}", "did you mean \"mean\"?"},
      {"\"pot0\": {\"Hack\": {\"combine\": \"join\"}}", "is not a way to combine"},
      {"\"1\": {\"Hack\": {\"argument\": \"mix\", \"curve\": 2}}", "a constant takes no range"},
      {"\"1\": {\"Hack\": \"mix\"}, \"0\": {\"Hack\": \"mix\"}", "keep one constant"},
      {"\"pot0\": {\"Hack\": [{\"argument\": \"mix\", \"combine\": \"min\"}, {\"argument\": "
       "\"mix\", \"combine\": \"max\"}]}",
       "by max here but by min on line 3"},
      {"\"pot0\": {} \"pot1\": {}", "check the commas"},
      {"\"pot0\": {", "a closing bracket is missing"},
      {"\"pot0\": {}}", "a closing bracket too many"},
      {"\"pot0: {}", "a quote is left open"},
      {"\"pot0\": [[[[[[[[[[[[[[[", "nested more than 16 deep"},
  };
  for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
    char *text = mem_format("/* two\r\nlines */ {\"MIDI-Patch\": {\n%s}}", ROWS[i][0]);
    assert_refused(text, "p.json:3: ", ROWS[i][1]);
    free(text);
  }
  assert_refused("{\"MIDI-Pach\": {}}", "p.json:1: ", "the nearest is \"MIDI-Patch\"");
  assert_refused("{\"MIDI-Patch\": 1}", "p.json:1: ", "needs controllers in braces");
  assert_refused("patch: x", "p.json:1: ", "it should start with {");
  assert_refused("[]", "p.json:1: ", "this is a list");
}

static char *with_mappings(int count) {
  char *list = mem_copy_text("");
  for (int i = 0; i < count; i++) {
    char *longer = mem_format("%s\"Level\",", list);
    free(list);
    list = longer;
  }
  char *text = mem_format(MIDI_PATCH("\"pot0\": {\"Volume\": [%s]}"), list);
  free(list);
  return text;
}

static void size_has_limits(void **state) {
  (void)state;
  char *texts[] = {with_mappings(PATCH_MAX_MAPPINGS), with_mappings(PATCH_MAX_MAPPINGS + 1),
                   mem_format("%*s", PATCH_MAX_BYTES, "{}"),
                   mem_format("%*s", PATCH_MAX_BYTES + 1, "{}")};
  assert_chain(parsed(texts[0]), "Volume");
  assert_refused(texts[1], "p.json:1: ", "at most 128 mappings");
  assert_chain(parsed(texts[2]), "");
  assert_refused(texts[3], "p.json: ", "at most 32000 bytes");
  for (size_t i = 0; i < COUNT_OF(texts); i++) {
    free(texts[i]);
  }
}

static void the_patches_of_cosmo_users_load_or_say_why_not(void **state) {
  (void)state;
  static const char *const ROWS[][2] = {
      {"paper-figure4", "Lowpass -> RandDelay -> Reverb"},
      {"COSMO-Patch", "Lowpass -> RandDelay -> Reverb"},
      {"MIDI-Patch", "Wobble -> RandDelay -> Chorus -> Reverb -> Volume"},
      {"NIME2017-Patch_1", "Repeater -> Hack -> RandDelay -> Reverb"},
      {"NIME2017-Patch_2", "Hack -> AnalogDelay -> Reverse"},
      {"generated-Distortion", "Distortion"},
      {"generated-PitchShifter", "PitchShifter"},
      {"generated-SineDelay", "SineDelay"},
      {"generated-Resonator", NULL},
  };
  char *folder = support_shared_path("patches");
  assert_non_null(folder);
  for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
    char *path = mem_format("%s/%s.json", folder, ROWS[i][0]);
    Error error;
    Patch *patch = patch_load(path, &error);
    if (ROWS[i][1]) {
      assert_chain(patch, ROWS[i][1]);
    } else {
      assert_null(patch);
      assert_contains(error.text,
                      ".json:4: CC31_CH1: there is no effect \"Resonator\"; the nearest is \"Re");
    }
    free(path);
  }
  free(folder);
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_chain_is_in_order_of_first_mention),
      cmocka_unit_test(empty_patches_have_no_effects),
      cmocka_unit_test(ways_of_typing_a_patch_give_the_same_one),
      cmocka_unit_test(ways_of_saving_a_patch_give_the_same_one),
      cmocka_unit_test(abbreviations_and_older_spellings_resolve),
      cmocka_unit_test(every_part_of_a_name_resolves_as_in_the_original),
      cmocka_unit_test(controllers_become_addresses),
      cmocka_unit_test(a_controller_outside_its_braces_counts_with_a_warning),
      cmocka_unit_test(a_refusal_has_the_line_the_cause_and_a_remedy),
      cmocka_unit_test(size_has_limits),
      cmocka_unit_test(an_empty_argument_is_the_last_with_a_warning),
  };
  const struct CMUnitTest shared[] = {
      cmocka_unit_test(the_patches_of_cosmo_users_load_or_say_why_not),
  };
  return support_wants_shared(argc, argv) ? cmocka_run_group_tests(shared, NULL, NULL)
                                          : cmocka_run_group_tests(tests, NULL, NULL);
}
