// SPDX-License-Identifier: MIT
#include "network/libmapper/formula.h"

#include "base/mem.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

uint32_t formula_hash(const char *text) {
  return (uint32_t)crc32(0, (const Bytef *)text, (uInt)strlen(text));
}

// The names and the spelling are the ones from which libmapper's managers read the ranges back.
static char *write_line(Span source, bool learn_min, bool learn_max, Span target) {
  char min[48] = "sMin{-1}=x;sMin=min(x,sMin)";
  char max[48] = "sMax{-1}=x;sMax=max(x,sMax)";
  if (!learn_min) {
    snprintf(min, sizeof min, "sMin=%.9g", source.from);
  }
  if (!learn_max) {
    snprintf(max, sizeof max, "sMax=%.9g", source.to);
  }
  return mem_format("%s;%s;dMin=%.9g;dMax=%.9g;sRange=sMax-sMin;m=sRange?((dMax-dMin)/sRange):0;"
                    "b=sRange?(dMin*sMax-dMax*sMin)/sRange:dMin;y=m*x+b;",
                    min, max, target.from, target.to);
}

static Span or_unit(Span span) {
  return span.given ? span : (Span){true, 0, 1};
}

char *formula_write(const ConnectionSpec *spec) {
  if (spec->peer_expression) {
    return mem_copy_text(spec->peer_expression);
  }
  if (spec->scaling == SCALING_LINEAR) {
    const Span target = or_unit(spec->target.range);
    return write_line(or_unit(spec->source.range), spec->calibrating, spec->calibrating,
                      spec->inverted ? (Span){true, target.to, target.from} : target);
  }
  const char *text = spec->scaling == SCALING_EXPRESSION ? spec->expression : "x";
  for (const char *sign = strchr(text, '='); sign; sign = strchr(sign + 1, '=')) {
    if (sign > text && !strchr("=<>!", sign[-1]) && sign[1] != '=') {
      return mem_copy_text(text);
    }
  }
  return mem_format("y=%s", text);
}

static void write_bounds(char *text, size_t size, Span span) {
  if (span.given) {
    snprintf(text, size, "%.9g,%.9g", span.from, span.to);
  } else {
    snprintf(text, size, "-,-");
  }
}

char *formula_request(const ConnectionSpec *spec) {
  if (spec->scaling != SCALING_LINEAR) {
    return formula_write(spec);
  }
  char source[48] = "?,?";
  char target[48];
  if (!spec->calibrating) {
    write_bounds(source, sizeof source, spec->source.range);
  }
  write_bounds(target, sizeof target, spec->target.range);
  return mem_format("y=linear(x,%s,%s)", source, target);
}

bool formula_read(Properties *properties, const char *text) {
  if (strlen(text) > EXPR_MAX_LENGTH) {
    return false;
  }
  ConnectionSpec *spec = &properties->spec;
  const Span source = or_unit(spec->source.range);
  const Span target = or_unit(spec->target.range);
  double bounds[] = {source.from, source.to, target.from, target.to};
  bool learned[4] = {false};
  char *line = NULL;
  spec->expression = spec->peer_expression = NULL;
  spec->calibrating = spec->inverted = false;
  spec->curve = 0;
  if (expr_read_linear(text, bounds, learned)) {
    spec->source.range = (Span){true, bounds[0], bounds[1]};
    spec->target.range = (Span){true, bounds[2], bounds[3]};
    if (learned[0] == learned[1]) {
      spec->scaling = SCALING_LINEAR;
      spec->calibrating = learned[0];
      return true;
    }
    text = line = write_line(spec->source.range, learned[0], learned[1], spec->target.range);
  }
  spec->scaling = SCALING_EXPRESSION;
  spec->expression = memmove(properties->expression, text, strlen(text) + 1);
  free(line);
  return true;
}

bool formula_read_ends(Arguments arguments, const char **source, const char **destination) {
  const char *first = arguments_name(arguments, 0);
  const char *arrow = arguments_text(arguments, 1);
  const char *second = arguments_name(arguments, 2);
  if (!first || !arrow || !second || arguments_name(arguments, 3)) {
    return false;
  }
  const bool forward = strcmp(arrow, "->") == 0;
  *source = forward ? first : second;
  *destination = forward ? second : first;
  return (forward || strcmp(arrow, "<-") == 0) && name_is_libmapper(first) &&
         name_is_libmapper(second) && strchr(first, '/') && strchr(second, '/');
}
