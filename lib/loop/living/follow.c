// SPDX-License-Identifier: MIT
#include "loop/living/follow.h"

#include "base/mem.h"

#include <stdlib.h>

static const float USUAL_KEPT = 0.66F; // With the default context.
static const double USUAL_CONTEXT_MOMENTS = 48.0;
// A leader is recognised while its matches have averaged this much, and is lost below the next.
static const float TRUSTED = 0.55F;
static const float DISTRUSTED = 0.42F;
static const float TRUST_SHARE = 0.2F;   // Of each guess.
static const float SURE_MATCH = 0.6F;    // The least for a jump or an answer.
static const float USUAL_MARGIN = 0.12F; // By which that must beat staying, at coupling 0.5.
static const float TAUGHT_BONUS = 0.15F; // What the player played counts for more than habit.
// A shift this near to home, or to putting an attack on the take's grid, is taken to mean that.
static const double SNAP_SECONDS = 0.025;
static const double SPLICE_SECONDS = 0.012;
static const double PATIENCE_SECONDS = 1.0; // For a leader to be recognised again.
enum {
  NOTICE_MOMENTS = 4, // By which a change in the leader is noticed late.
  GUESS_MOMENTS = 5,  // After which a guess at the place is judged.
  JOIN_MOMENTS = 9,   // For which a join in its sound is taken to be that change.
  STUTTER_MOMENTS = 12,
  MOST_AT_ONCE = 12, // Moments; after a longer gap it starts afresh.
};

static bool was_heard(const Take *take, size_t other) {
  for (size_t moment = 0; other < take->size.company && moment < take->size.moments; moment++) {
    if (!ear_is_silent(take_company(take, moment, other))) {
      return true;
    }
  }
  return false;
}

Follower follower_make(const Lap *lap, const Shape *shape, size_t loop) {
  const Take *take = lap->material->take;
  const double context = (double)shape->context * (double)shape->block_size;
  Follower follower = {
      .lap = lap,
      .loop = loop,
      .loops = shape->loops,
      .moment_size = shape->moment_size,
      .kept =
          powf(USUAL_KEPT, (float)(USUAL_CONTEXT_MOMENTS * (double)shape->moment_size / context)),
      .leader = FOLLOW_NOBODY,
      .last_leader = FOLLOW_NOBODY,
  };
  for (size_t other = 0; other < shape->loops; other++) {
    Acquaintance *known = &follower.others[other];
    if (other == loop) {
      continue;
    }
    known->learned = memory_make(take->size.moments);
    if (was_heard(take, other)) {
      known->taught = memory_make(take->size.moments);
      for (size_t moment = 0; moment < take->size.moments; moment++) {
        memory_learn(&known->taught, moment, take_company(take, moment, other));
      }
      memory_settle(&known->taught);
    }
  }
  return follower;
}

void follower_clear(Follower *follower) {
  for (size_t other = 0; other < follower->loops; other++) {
    memory_clear(&follower->others[other].taught);
    memory_clear(&follower->others[other].learned);
  }
}

// A live player is not learned from: the loop would follow every slip in the next lap.
void follower_learn(Follower *follower, const Company *company, const Playhead *playhead,
                    int64_t from, int64_t to) {
  const Take *take = follower->lap->material->take;
  const int64_t size = follower->moment_size;
  follower->unled = follower->leader == FOLLOW_NOBODY ? follower->unled + to - from : 0;
  for (int64_t now = floored(from + size - 1, size); now * size < to; now++) {
    const double played =
        take_moment_at(take, lap_source_at(follower->lap, playhead_at(playhead, now * size)));
    const double own = ceil(played);
    for (size_t other = 0; other < follower->loops; other++) {
      if (other != follower->loop && company->companions[other].presence == PRESENCE_PLAYING) {
        float bands[EAR_BANDS];
        vector_blend(bands, company_sound(company, now, other)->bands,
                     company_sound(company, now + 1, other)->bands, (float)(own - played),
                     EAR_BANDS);
        memory_learn(&follower->others[other].learned,
                     (size_t)wrapped((int64_t)own, (int64_t)take->size.moments), bands);
      }
    }
  }
}

typedef struct {
  const Memory *memory;
  double moment;
  float match;
} Recognition;

static Recognition recognise(const Acquaintance *known, double expected) {
  Recognition taught = {&known->taught, memory_best(&known->taught, expected)};
  Recognition learned = {&known->learned, memory_best(&known->learned, expected)};
  taught.match = memory_match_at(taught.memory, taught.moment);
  learned.match = memory_match_at(learned.memory, learned.moment);
  return known->taught.known > 0 && taught.match + TAUGHT_BONUS >= learned.match ? taught : learned;
}

static void hear_other(Follower *follower, const Company *company, size_t other, bool wanted) {
  Acquaintance *known = &follower->others[other];
  const int64_t latest = company->companions[other].latest;
  if (!wanted || latest < known->latest || latest > known->latest + MOST_AT_ONCE) {
    if (known->trust != 0.0F) {
      memory_lose_place(&known->taught);
      memory_lose_place(&known->learned);
    }
    known->trust = 0.0F;
    known->latest = latest;
  }
  while (known->latest < latest) {
    const Sound *sound = company_sound(company, ++known->latest, other);
    const float *bands = sound->bands;
    known->join = sound->join != 0 ? sound->join : known->join;
    memory_compare(&known->taught, bands, follower->kept);
    memory_compare(&known->learned, bands, follower->kept);
    known->guess++;
    // Any one note is like some moment, so what counts is whether a guess goes on matching.
    if (known->latest % GUESS_MOMENTS == 0 && !ear_is_silent(bands)) {
      const float held = fmaxf(memory_match_at(&known->taught, known->guess),
                               memory_match_at(&known->learned, known->guess));
      const Recognition best = recognise(known, known->guess);
      known->trust += TRUST_SHARE * (0.5F * (held + best.match) - known->trust);
      known->guess = best.moment;
    }
  }
}

static bool leads_before(const Company *company, size_t loop, size_t other) {
  const bool live = company->companions[loop].presence == PRESENCE_LIVE;
  return live == (company->companions[other].presence == PRESENCE_LIVE)
             ? company_outranks(company, loop, other)
             : live;
}

void follower_hear(Follower *follower, const Company *company, float coupling, bool first_lap) {
  int leader = FOLLOW_NOBODY;
  for (size_t other = 0; other < follower->loops; other++) {
    const Presence presence = company->companions[other].presence;
    hear_other(follower, company, other,
               other != follower->loop && presence != PRESENCE_NONE && coupling > 0.0F);
    const float needed = (int)other == follower->leader ? DISTRUSTED : TRUSTED;
    if (follower->others[other].trust > needed && leads_before(company, other, follower->loop) &&
        (presence == PRESENCE_LIVE || !first_lap) &&
        (leader == FOLLOW_NOBODY || leads_before(company, other, (size_t)leader))) {
      leader = (int)other;
    }
  }
  follower->leader = leader;
}

static float margin_of(float coupling) {
  return USUAL_MARGIN * (0.5F + 0.25F / coupling);
}

// Moves a shift a little, if the next attack then falls where the take has one.
static int64_t snap(const Follower *follower, int64_t at, int64_t shift, int64_t home) {
  const Material *material = follower->lap->material;
  const int64_t length = material->take->size.length;
  const int64_t near = material_samples(material, SNAP_SECONDS);
  const int64_t away = wrapped(shift - home + length / 2, length) - length / 2;
  if (llabs(away) <= near) {
    return home;
  }
  const int64_t attack = at + material_to_attack(material, at + shift);
  const int64_t late = material_to_attack(material, attack + home - near) - near;
  return home + away - (late <= near / 2 && late >= -near / 2 ? late : 0);
}

// Just before an attack on either side if one is near, so that it is neither cut nor heard twice.
static int64_t choose_time(const Follower *follower, const Playhead *playhead, int64_t shift,
                           int64_t from, int64_t about) {
  const Material *material = follower->lap->material;
  const int64_t splice = material_samples(material, SPLICE_SECONDS);
  const int64_t old = material_to_attack(material, playhead_at(playhead, from + splice));
  const int64_t new = material_to_attack(material, from + splice - playhead->origin + shift);
  const int64_t first = from + (old < new ? old : new);
  return first <= about + 2 * follower->moment_size ? first : about;
}

static bool go_home(Follower *follower, const Company *company, const Playhead *playhead,
                    float coupling, int64_t home, int64_t soonest, Jump *jump) {
  const int last = follower->last_leader;
  // A leader that plays on, if in a passage that the take did not hear, still keeps the time.
  const bool kept = last != FOLLOW_NOBODY && coupling > 0.0F &&
                    company->companions[last].presence == PRESENCE_PLAYING &&
                    company_outranks(company, (size_t)last, follower->loop);
  const int64_t patience = material_samples(follower->lap->material, PATIENCE_SECONDS);
  if (kept || playhead->next_shift == home || (follower->unled < patience && coupling > 0.0F)) {
    return false;
  }
  follower->last_leader = FOLLOW_NOBODY;
  const int64_t wait = material_samples(follower->lap->material, 0.3);
  *jump = (Jump){choose_time(follower, playhead, home, soonest, soonest + wait), home};
  return true;
}

// A take that was released late ends as it began, by this many samples. Its start has the player's
// downbeat, so it is the end that gives way.
static int64_t overhang_of(const Follower *follower, const Companion *leader) {
  const int64_t length = follower->lap->material->take->size.length;
  const int64_t overhang = leader->presence == PRESENCE_PLAYING ? length % leader->length : 0;
  return overhang > follower->moment_size && overhang <= length / 4 ? overhang : 0;
}

// How well the leader's latest sound matches where the loop would be without a jump.
static float match_of_staying(const Follower *follower, const Memory *memory, int64_t at,
                              int64_t overhang) {
  const Take *take = follower->lap->material->take;
  const int64_t twin = wrapped(at, take->size.length) < overhang ? at - overhang : at;
  const int64_t places[] = {at, twin, lap_source_at(follower->lap, at)};
  float most = -1.0F;
  for (size_t i = 0; i < COUNT_OF(places); i++) {
    most = fmaxf(most, memory_match_at(memory, take_moment_at(take, places[i])));
  }
  return most;
}

bool follower_steer(Follower *follower, const Company *company, const Playhead *playhead,
                    float coupling, int64_t home, int64_t soonest, Jump *jump) {
  if (follower->leader == FOLLOW_NOBODY) {
    return go_home(follower, company, playhead, coupling, home, soonest, jump);
  }
  follower->last_leader = follower->leader;
  const Take *take = follower->lap->material->take;
  const Acquaintance *known = &follower->others[follower->leader];
  const int64_t heard = known->latest * follower->moment_size;
  const int64_t unshifted = heard - playhead->origin;
  const Recognition best = recognise(known, take_moment_at(take, unshifted + home));
  const int64_t at = unshifted + playhead->next_shift;
  const int64_t splice = material_samples(follower->lap->material, SPLICE_SECONDS);
  const int64_t overhang = overhang_of(follower, &company->companions[follower->leader]);
  const float staying = match_of_staying(follower, best.memory, at, overhang);
  if (best.match < SURE_MATCH || best.match < staying + margin_of(coupling)) {
    const int64_t into = wrapped(at + overhang, take->size.length);
    const int64_t seam = heard - into - splice;
    *jump = (Jump){seam > soonest ? seam : soonest, playhead->next_shift + overhang};
    return into < overhang && playhead->jump_at <= soonest;
  }
  int64_t target = take_moment_sample(take, best.moment);
  target += target >= take->size.length - overhang ? overhang : 0;
  // A leader that holds one sound would have it stutter on the moment that is most like that.
  if (fabs(best.moment - follower->target) < 2.0 &&
      known->latest - follower->targeted < STUTTER_MOMENTS) {
    follower->targeted = known->latest;
    return false;
  }
  const int64_t size = follower->moment_size;
  const bool joined = known->join > heard - JOIN_MOMENTS * size;
  const int64_t changed = joined ? known->join - splice : heard - NOTICE_MOMENTS * size;
  if (playhead->jump_at > soonest && changed > playhead->jump_at + 2 * size) {
    return false; // The jump that is to come was for an earlier change.
  }
  const int64_t about = changed > soonest ? changed : soonest;
  const int64_t early = about - (joined ? 1 : 2) * size;
  follower->target = best.moment;
  follower->targeted = known->latest;
  jump->shift = snap(follower, about - playhead->origin, target - unshifted, home);
  jump->at = choose_time(follower, playhead, jump->shift, early > soonest ? early : soonest, about);
  jump->at = joined && jump->at > about ? about : jump->at;
  return jump->shift != playhead->next_shift;
}

int follower_answer(const Follower *follower, const Company *company, size_t slot, int64_t at,
                    float coupling, size_t *cell) {
  const Lap *lap = follower->lap;
  const Material *material = lap->material;
  const int64_t first = floored(at, follower->moment_size) + 2;
  for (size_t other = 0; other < follower->loops; other++) {
    const Acquaintance *known = &follower->others[other];
    if ((int)other == follower->leader || known->trust < DISTRUSTED || known->latest <= first ||
        !company_sound(company, first, other)->invented) {
      continue;
    }
    const int64_t since = known->latest * follower->moment_size - at;
    const Recognition best = recognise(known, 0);
    const int64_t start = take_moment_sample(material->take, best.moment) - since;
    const size_t nearest = material_nearest_cell(material, start, &material->cells[slot]);
    const float answering = memory_match_at(
        best.memory, take_moment_at(material->take, material->cells[nearest].start + since));
    const float staying = memory_match_at(
        best.memory, take_moment_at(material->take, lap->slots[slot].source + since));
    if (answering >= SURE_MATCH && answering >= staying + margin_of(coupling) &&
        lap_shortfall(lap, slot, nearest) < 0.5F) {
      *cell = nearest;
      return (int)other;
    }
  }
  return FOLLOW_NOBODY;
}
