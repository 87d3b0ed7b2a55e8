// SPDX-License-Identifier: MIT
// From a connection's two ends to the addresses that it joins.
#include "map/route/route.h"
#include "param/pattern.h"

#include <stdlib.h>

typedef struct {
  Param *at[ROUTER_MAX_PAIRS + 1]; ///< The extra one shows that there are too many.
  size_t count;
  bool is_pattern;
} Matches;

static bool can_be_source(const Param *param) {
  return param_spec(param)->access & PARAM_READ || param_spec(param)->type == PARAM_ACTION;
}

static bool can_be_target(const Param *param) {
  return param_spec(param)->access & PARAM_WRITE;
}

static int compare_addresses(const void *one, const void *other) {
  return strverscmp(param_address(*(Param *const *)one), param_address(*(Param *const *)other));
}

static void match(const Router *router, const ConnectionEnd *end, bool (*suits)(const Param *),
                  Matches *matches) {
  matches->is_pattern = !end->remote && pattern_has_wildcards(end->address);
  matches->count = end->remote;
  matches->at[0] = NULL;
  for (Param *param = NULL; !end->remote && matches->count <= ROUTER_MAX_PAIRS &&
                            (param = param_next_match(router->table, end->address, param));) {
    if (!matches->is_pattern || (suits(param) && param_spec(param)->type != PARAM_TEXT)) {
      matches->at[matches->count++] = param;
    }
  }
  qsort((void *)matches->at, matches->count, sizeof(Param *), compare_addresses);
}

static bool find_end(const Router *router, const ConnectionEnd *end, bool (*suits)(const Param *),
                     Matches *matches, Error *error) {
  Param *resolved = end->remote ? NULL : param_find(router->table, end->address);
  if (!end->remote && !router_resolve(router, end->address, &resolved, error)) {
    return false;
  }
  match(router, end, suits, matches);
  if (matches->count > 0) {
    return true;
  }
  if (matches->is_pattern) {
    return error_set(error, "%s matches nothing that can be %s; `livingloop get '//*'` lists all",
                     end->address, suits == can_be_source ? "read" : "set");
  }
  matches->at[matches->count++] = resolved;
  return resolved || param_require(router->table, end->address, error);
}

static bool check_source(const ConnectionSpec *spec, const Param *source, const Param *target,
                         Error *error) {
  if (!can_be_source(source)) {
    return error_set(error, "%s cannot be read; is it meant to be the target?",
                     param_address(source));
  }
  const bool takes_text =
      !target || param_spec(target)->type == PARAM_TEXT || param_spec(target)->type == PARAM_CHOICE;
  if (param_spec(source)->type == PARAM_TEXT && (!takes_text || spec->gesture != GESTURE_FOLLOW)) {
    return error_set(error, "%s gives text, not numbers; choose another source",
                     param_address(source));
  }
  return true;
}

static bool check_target(const ConnectionSpec *spec, const Param *target, Error *error) {
  const char *address = param_address(target);
  if (!can_be_target(target)) {
    return error_set(error, "%s is a reading and cannot be set; is it meant to be the source?",
                     address);
  }
  if (spec->input != 0 && param_spec(target)->extra_numbers == 0) {
    return error_set(error, "%s takes no input; only /loop/N/record does", address);
  }
  if (param_spec(target)->type == PARAM_TEXT && spec->gesture != GESTURE_FOLLOW && !spec->value) {
    return error_set(error, "%s takes a name; give it as the value", address);
  }
  if (spec->value && !param_is_retired(target) &&
      !param_accepts(target, &(ParamMessage){.text = spec->value}, error)) {
    return error_prefix(error, "%s: ", address);
  }
  return true;
}

static bool check_pair(const ConnectionSpec *spec, const struct Pair *pair, Error *error) {
  if (pair->source && pair->source == pair->target) {
    return error_set(error, "%s would drive itself; choose another target",
                     param_address(pair->source));
  }
  return (!pair->source || check_source(spec, pair->source, pair->target, error)) &&
         (!pair->target || check_target(spec, pair->target, error));
}

// One address may drive a pattern that it matches, as /loop/1/gain may /loop/*/gain.
static bool join_all(const Matches *sources, const Matches *targets, Pairs *pairs) {
  for (size_t i = 0; i < sources->count * targets->count; i++) {
    const struct Pair pair = {sources->at[i / targets->count], targets->at[i % targets->count]};
    if (pair.source != pair.target || !pairs->open_ended) {
      if (pairs->count == ROUTER_MAX_PAIRS) {
        return false;
      }
      pairs->at[pairs->count++] = pair;
    }
  }
  return true;
}

bool pairs_find(Router *router, const ConnectionSpec *spec, Pairs *pairs, Error *error) {
  Matches sources;
  Matches targets;
  if (!find_end(router, &spec->source, can_be_source, &sources, error) ||
      !find_end(router, &spec->target, can_be_target, &targets, error)) {
    return false;
  }
  const bool pair_off = sources.is_pattern && targets.is_pattern &&
                        sources.count == targets.count && sources.count <= ROUTER_MAX_PAIRS;
  pairs->open_ended = !pair_off && (sources.is_pattern || targets.is_pattern);
  for (pairs->count = 0; pair_off && pairs->count < sources.count; pairs->count++) {
    pairs->at[pairs->count] = (struct Pair){sources.at[pairs->count], targets.at[pairs->count]};
  }
  if (!pair_off && !join_all(&sources, &targets, pairs)) {
    return error_set(error, "the patterns make over %d pairs; narrow them", ROUTER_MAX_PAIRS);
  }
  for (size_t i = 0; i < pairs->count; i++) {
    if (!check_pair(spec, &pairs->at[i], error)) {
      return false;
    }
  }
  return pairs->count > 0 || error_set(error, "%s would only drive itself; choose another target",
                                       spec->source.address);
}

void pairs_find_again(Router *router, const ConnectionSpec *spec, Pairs *pairs) {
  Matches sources;
  Matches targets;
  match(router, &spec->source, can_be_source, &sources);
  match(router, &spec->target, can_be_target, &targets);
  pairs->count = 0;
  pairs->open_ended = true;
  join_all(&sources, &targets, pairs);
  size_t kept = 0;
  for (size_t i = 0; i < pairs->count; i++) {
    if (check_pair(spec, &pairs->at[i], NULL)) {
      pairs->at[kept++] = pairs->at[i];
    }
  }
  pairs->count = kept;
}
