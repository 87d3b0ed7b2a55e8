// SPDX-License-Identifier: MIT
// As Appendix B of the COSMO paper. Ranges, curves and many to one become extra lines.
#include "patch/describe.h"

#include "base/log.h"
#include "fx/effects/effects.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

// What a COSMO box's host program calls the channels of pots, switches and toggles.
static const char COSMO_CHANNELS[] = "PMT";

static void write_number(double number, FILE *stream) {
  fprintf(stream, number == floor(number) ? "%.1f" : "%g", number);
}

static void write_reading(const Controller *controller, FILE *stream) {
  if (controller->kind == CONTROLLER_MIDI) {
    fprintf(stream, "  gk%s ctrl7 %d, %d, 0, 1\n", controller->name, controller->channel,
            controller->number);
  } else if (controller->kind <= CONTROLLER_TOGGLE) {
    fprintf(stream, "  gk%s chnget \"%c%d\"\n", controller->name, COSMO_CHANNELS[controller->kind],
            controller->number);
  }
}

static void write_term(const Mapping *mapping, FILE *stream) {
  if (!mapping_is_shaped(mapping)) {
    fprintf(stream, "gk%s", mapping->controller.name);
    return;
  }
  fprintf(stream, "(%g %c %g * ", mapping->from, mapping->to < mapping->from ? '-' : '+',
          fabs(mapping->to - mapping->from));
  if (mapping->curve == 1) {
    fprintf(stream, "gk%s)", mapping->controller.name);
  } else {
    fprintf(stream, "(gk%s ^ %g))", mapping->controller.name, mapping->curve);
  }
}

static const Mapping *next_driver(const Patch *patch, const Mapping *mapping) {
  return patch_next_driver(patch, mapping->effect, mapping->argument, mapping);
}

static void write_merged_name(const Mapping *mapping, FILE *stream) {
  fprintf(stream, "k%s_%s", mapping->effect->name,
          mapping->effect->arguments[mapping->argument].slug);
}

static void write_latest(const Patch *patch, const Mapping *first, FILE *stream) {
  fputs(" init ", stream);
  write_number(patch_initial(patch, first->effect, first->argument), stream);
  for (const Mapping *mapping = first; mapping; mapping = next_driver(patch, mapping)) {
    fprintf(stream, "\n  if changed(gk%s) == 1 then\n    ", mapping->controller.name);
    write_merged_name(first, stream);
    fputs(" = ", stream);
    write_term(mapping, stream);
    fputs("\n  endif", stream);
  }
}

static void write_formula(const Patch *patch, const Mapping *first, FILE *stream) {
  static const struct {
    const char *function, *separator;
  } FORMS[] = {[COMBINE_SUM] = {"", " + "},
               [COMBINE_MEAN] = {"", " + "},
               [COMBINE_PRODUCT] = {"", " * "},
               [COMBINE_MIN] = {"min", ", "},
               [COMBINE_MAX] = {"max", ", "}};
  fprintf(stream, " limit %s(", FORMS[first->combine].function);
  int terms = 0;
  for (const Mapping *mapping = first; mapping; mapping = next_driver(patch, mapping)) {
    fputs(terms++ ? FORMS[first->combine].separator : "", stream);
    write_term(mapping, stream);
  }
  fputs(")", stream);
  if (first->combine == COMBINE_MEAN) {
    fprintf(stream, " / %d", terms);
  }
  fputs(", 0, 1", stream);
}

static void write_merges(const Patch *patch, const EffectType *effect, FILE *stream) {
  for (size_t i = 0; i < effect->argument_count; i++) {
    const Mapping *first = patch_next_driver(patch, effect, i, NULL);
    if (first && next_driver(patch, first)) {
      fputs("  ", stream);
      write_merged_name(first, stream);
      (first->combine == COMBINE_LATEST ? write_latest : write_formula)(patch, first, stream);
      fputs("\n", stream);
    }
  }
}

static void write_call(const Patch *patch, const EffectType *effect, FILE *stream) {
  fprintf(stream, "  aL, aR %s aL, aR", effect->name);
  for (size_t i = 0; i < effect->argument_count; i++) {
    const Mapping *first = patch_next_driver(patch, effect, i, NULL);
    fputs(", ", stream);
    if (!first) {
      write_number(patch_initial(patch, effect, i), stream);
    } else if (next_driver(patch, first)) {
      write_merged_name(first, stream);
    } else {
      write_term(first, stream);
    }
  }
  fputs("\n", stream);
}

static bool csound_can_read(const Patch *patch, Error *error) {
  for (size_t i = 0; i < patch->mapping_count; i++) {
    const Mapping *mapping = &patch->mappings[i];
    if (mapping->controller.kind == CONTROLLER_ADDRESS && !mapping->effect->plugin) {
      return error_set(error, "%s:%d: Csound cannot read %s; use a MIDI controller or a pot there",
                       patch->origin, mapping->line, mapping->controller.name);
    }
  }
  return true;
}

// An #include has no escapes, and a tag ends the orchestra even inside one.
static bool csound_can_include(const char *library, Error *error) {
  bool plain = !strstr(library, "<Cs") && !strstr(library, "</Cs");
  for (const char *letter = library; plain && *letter; letter++) {
    plain = *letter != '"' && !iscntrl((unsigned char)*letter);
  }
  return plain ||
         error_set(error, "Csound cannot include from a folder with a quote, a line break or a <Cs "
                          "tag in its path; rename the folder, or give --library a link to it");
}

bool describe_as_csd(const Patch *patch, const char *library, FILE *stream, Error *error) {
  if (!csound_can_read(patch, error) || !csound_can_include(library, error)) {
    return false;
  }
  const Chain *chain = &patch->chain;
  fprintf(stream,
          "<CsoundSynthesizer>\n<CsOptions>\n-iadc -odac%s\n</CsOptions>\n<CsInstruments>\n\n"
          "sr = 44100\nksmps = 64\n0dbfs = 1\nnchnls = 2\n\n",
          patch->for_cosmo_box ? "" : " -M0");
  if (chain_has(chain, &fx_reverse)) { // It calls an opcode that its own file does not include.
    fprintf(stream, "#include \"%s/../Includes/cosmo_utilities.inc\"\n", library);
  }
  for (size_t i = 0; i < chain->count; i++) {
    if (!chain->effects[i]->plugin) {
      fprintf(stream, "#include \"%s/%s.csd\"\n", library, chain->effects[i]->name);
    }
  }
  fputs("\ninstr 1\n\n  aL, aR ins\n\n", stream);
  for (size_t i = 0; i < patch->mapping_count; i++) {
    if (patch_introduces_controller(patch, &patch->mappings[i])) {
      write_reading(&patch->mappings[i].controller, stream);
    }
  }
  fputs("\n", stream);
  for (size_t i = 0; i < chain->count; i++) {
    const EffectType *effect = chain->effects[i];
    if (effect->plugin) {
      fprintf(stream, "  ; Left out here: the LV2 plugin %s\n", effect->name);
      log_warning("Csound's instrument leaves out the LV2 plugin %s", effect->name);
    } else {
      write_merges(patch, effect, stream);
      write_call(patch, effect, stream);
    }
  }
  fputs("\n  outs aL, aR\n\nendin\n\n</CsInstruments>\n<CsScore>\ni 1 0 z\n</CsScore>\n"
        "</CsoundSynthesizer>\n",
        stream);
  return true;
}
