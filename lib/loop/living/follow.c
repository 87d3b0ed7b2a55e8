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
// A shift this near to none, or to putting an attack on the take's grid, is taken to mean that.
static const double SNAP_SECONDS = 0.025;
static const double PATIENCE_SECONDS = 1.0; // For a leader to be recognised again.
// A loop that keeps its form puts a drift of this much right. It leaps further only if its own
// place matches worse than the next.
static const double DRIFT_SECONDS = 0.3;
static const float LOST_MATCH = 0.35F;
static const double LONGEST_REST_SECONDS = 0.35;
enum {
  NOTICE_MOMENTS = 6, // By which a change in the leader may be noticed late.
  GUESS_MOMENTS = 5,  // After which a guess at the place is judged.
  JOIN_MOMENTS = 9,   // For which a join in its sound is taken to be that change.
  STUTTER_MOMENTS = 12,
  MOST_AT_ONCE = 12, // Moments; after a longer gap it starts afresh.
};

Follower follower_make(const Lap *lap, const LooperSizes *sizes, size_t loop) {
  const Take *take = lap->analysis->take;
  const double context = (double)sizes->context * (double)sizes->block_size;
  Follower follower = {
      .lap = lap,
      .loop = loop,
      .loops = sizes->loops,
      .moment_size = sizes->moment_size,
      .kept =
          powf(USUAL_KEPT, (float)(USUAL_CONTEXT_MOMENTS * (double)sizes->moment_size / context)),
      .leader = NO_LOOP,
      .last_leader = NO_LOOP,
  };
  for (size_t other = 0; other < sizes->loops; other++) {
    KnownLoop *known = &follower.others[other];
    if (other != loop) {
      known->learned = memory_make(take->moments);
    }
    if (other != loop && take->accompaniment[other]) {
      known->taught = memory_of(take->accompaniment[other], take->moments);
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
void follower_learn(Follower *follower, const LoopStep *step) {
  const Take *take = follower->lap->analysis->take;
  const Ensemble *ensemble = step->ensemble;
  const int64_t size = follower->moment_size;
  const int64_t end = step->position + step->sizes->block_size;
  follower->unled = follower->leader == NO_LOOP ? follower->unled + step->sizes->block_size : 0;
  for (int64_t now = floored(step->position + size - 1, size); now * size < end; now++) {
    const double played = take_moment_at(
        take, lap_locate(follower->lap, playhead_at(step->playhead, now * size)).music);
    const double own = ceil(played);
    for (size_t other = 0; other < follower->loops; other++) {
      if (other != follower->loop && ensemble->loops[other].presence == PRESENCE_PLAYING) {
        float bands[BANDS];
        vector_blend(bands, ensemble_moment(ensemble, now, other)->bands,
                     ensemble_moment(ensemble, now + 1, other)->bands, (float)(own - played),
                     BANDS);
        memory_learn(&follower->others[other].learned,
                     (size_t)wrapped((int64_t)own, (int64_t)take->moments), bands);
      }
    }
  }
}

typedef struct {
  const Memory *memory;
  double moment;
  float match;
} Recognition;

static Recognition recognise(const KnownLoop *known, double expected) {
  Recognition taught = {&known->taught, memory_best(&known->taught, expected)};
  Recognition learned = {&known->learned, memory_best(&known->learned, expected)};
  taught.match = memory_match_at(taught.memory, taught.moment);
  learned.match = memory_match_at(learned.memory, learned.moment);
  return known->taught.known > 0 && taught.match + TAUGHT_BONUS >= learned.match ? taught : learned;
}

static void hear_other(Follower *follower, const LoopStep *step, size_t other, bool wanted) {
  const Take *take = follower->lap->analysis->take;
  KnownLoop *known = &follower->others[other];
  const int64_t latest = step->ensemble->loops[other].latest;
  const size_t near = (size_t)take_moment_at(
      take, wrapped(playhead_at(step->playhead, step->position), take->audio.length));
  if (!wanted || latest < known->latest || latest > known->latest + MOST_AT_ONCE) {
    if (known->trust != 0.0F) {
      memory_lose_place(&known->taught);
      memory_lose_place(&known->learned);
    }
    known->trust = 0.0F;
    known->latest = latest;
  }
  while (known->latest < latest) {
    const AnnouncedMoment *heard = ensemble_moment(step->ensemble, ++known->latest, other);
    known->join = heard->join != 0 ? heard->join : known->join;
    known->strayed = heard->strays ? known->latest : known->strayed;
    memory_compare(&known->taught, heard->bands, follower->kept, near);
    memory_compare(&known->learned, heard->bands, follower->kept, near);
    known->guess++;
    // Any one note is like some moment, so what counts is whether a guess goes on matching.
    if (known->latest % GUESS_MOMENTS == 0 && !bands_are_silent(heard->bands)) {
      const float held = fmaxf(memory_match_at(&known->taught, known->guess),
                               memory_match_at(&known->learned, known->guess));
      const Recognition best = recognise(known, known->guess);
      known->trust += TRUST_SHARE * (0.5F * (held + best.match) - known->trust);
      known->guess = best.moment;
    }
  }
}

static bool leads_before(const Ensemble *ensemble, size_t loop, size_t other) {
  const bool live = ensemble->loops[loop].presence == PRESENCE_LIVE;
  return live == (ensemble->loops[other].presence == PRESENCE_LIVE)
             ? ensemble_outranks(ensemble, loop, other)
             : live;
}

void follower_hear(Follower *follower, const LoopStep *step, float coupling, bool may_be_led) {
  const Ensemble *ensemble = step->ensemble;
  int leader = NO_LOOP;
  for (size_t other = 0; other < follower->loops; other++) {
    hear_other(follower, step, other,
               other != follower->loop && ensemble->loops[other].presence != PRESENCE_NONE &&
                   coupling > 0.0F);
    const float needed = (int)other == follower->leader ? DISTRUSTED : TRUSTED;
    if (may_be_led && follower->others[other].trust > needed &&
        leads_before(ensemble, other, follower->loop) &&
        (leader == NO_LOOP || leads_before(ensemble, other, (size_t)leader))) {
      leader = (int)other;
    }
  }
  follower->leader = leader;
}

static float margin_of(float coupling) {
  return USUAL_MARGIN * (0.5F + 0.25F / coupling);
}

// Changes a skip a little, if the next attack then falls where the take has one. `home` is the
// place at which the loop would be if it followed nobody, and `shift` how far it would be from
// there.
static int64_t snap(const TakeAnalysis *analysis, int64_t home, int64_t shift) {
  const int64_t near = analysis_samples(analysis, SNAP_SECONDS);
  const int64_t away =
      wrapped(shift + analysis->length / 2, analysis->length) - analysis->length / 2;
  if (llabs(away) <= near) {
    return 0;
  }
  const int64_t attack = home + analysis_to_attack(analysis, home + away);
  const int64_t late = analysis_to_attack(analysis, attack - near) - near;
  return away - (llabs(late) <= near / 2 ? late : 0);
}

// A jump is settled only once it is near, so that it rests on the latest that has been heard.
static bool plan_jump(const Follower *follower, const LoopStep *step, int64_t from, int64_t by,
                      double longest_rest, Jump *jump) {
  return by != 0 &&
         jump_between_notes(follower->lap->analysis, &step->playhead->after,
                            larger(from, step->position), by, longest_rest, jump) &&
         jump->at < step->position + step->sizes->block_size + follower->moment_size;
}

static bool go_home(Follower *follower, const LoopStep *step, Jump *jump) {
  const int last = follower->last_leader;
  const bool coupled = step->controls->coupling > 0.0F;
  // A leader that plays on, if in a passage that the take did not hear, still keeps the time.
  const bool kept = last != NO_LOOP && coupled &&
                    step->ensemble->loops[last].presence == PRESENCE_PLAYING &&
                    ensemble_outranks(step->ensemble, (size_t)last, follower->loop);
  if (kept || (coupled && follower->unled < sizes_samples(step->sizes, PATIENCE_SECONDS))) {
    return false;
  }
  follower->last_leader = NO_LOOP;
  return plan_jump(follower, step, step->position, -step->playhead->shift, INFINITY, jump);
}

// A take that was released late ends as it began, by this many samples. Its start has the player's
// downbeat, so it is the end that gives way.
static int64_t overhang_of(const Follower *follower, const EnsembleLoop *leader) {
  const int64_t length = follower->lap->analysis->length;
  const int64_t overhang = leader->presence == PRESENCE_PLAYING ? length % leader->length : 0;
  return overhang > follower->moment_size && overhang <= length / 4 ? overhang : 0;
}

// A match rests on the moments before it too.
static bool knows_lately(const Memory *memory, double moment) {
  return memory_knows(memory, moment) && memory_knows(memory, moment - GUESS_MOMENTS);
}

// How well the leader's latest sound matches where the loop would be without a jump.
static float match_of_staying(const Follower *follower, const KnownLoop *known,
                              const Memory *memory, int64_t at, int64_t overhang) {
  const TakeAnalysis *analysis = follower->lap->analysis;
  const int64_t twin = wrapped(at, analysis->length) < overhang ? at - overhang : at;
  const int64_t places[] = {at, twin, lap_locate(follower->lap, at).music};
  float most = -1.0F;
  for (size_t i = 0; i < COUNT_OF(places); i++) {
    // Where the take did not hear the leader, as before that had its fit, habit must do.
    const double moment = take_moment_at(analysis->take, places[i]);
    most = fmaxf(most,
                 memory_match_at(knows_lately(memory, moment) ? memory : &known->learned, moment));
  }
  return most;
}

static bool skip_overhang(const Follower *follower, const LoopStep *step, int64_t heard,
                          int64_t overhang, Jump *jump) {
  const TakeAnalysis *analysis = follower->lap->analysis;
  const Motion *motion = &step->playhead->after;
  const int64_t into = wrapped((int64_t)motion_place(motion, heard) + overhang, analysis->length);
  const int64_t seam = heard - (int64_t)((double)into / motion->speed) -
                       analysis_samples(analysis, JUMP_SPLICE_SECONDS);
  *jump = (Jump){larger(seam, step->position), overhang, INT64_MIN};
  return into < overhang && motion->speed > 0.0;
}

static bool is_pitched(const float *shares) {
  return vector_sum(shares, PITCH_CLASSES) > 0.5F;
}

bool follower_steer(Follower *follower, const LoopStep *step, bool keeps_form, Jump *jump) {
  const Playhead *playhead = step->playhead;
  if (playhead->after.since > step->position || playhead->rests_until > step->position) {
    return false;
  }
  if (follower->leader == NO_LOOP) {
    return go_home(follower, step, jump);
  }
  follower->last_leader = follower->leader;
  const TakeAnalysis *analysis = follower->lap->analysis;
  const KnownLoop *known = &follower->others[follower->leader];
  const int64_t size = follower->moment_size;
  const int64_t heard = known->latest * size;
  const int64_t at = (int64_t)motion_place(&playhead->after, heard);
  // Drums repeat from bar to bar, so they say little about where in its tune a loop should be.
  const EnsembleLoop *leader = &step->ensemble->loops[follower->leader];
  const bool reluctant =
      leader->presence == PRESENCE_PLAYING &&
      (keeps_form || (!is_pitched(leader->classes) && is_pitched(analysis->classes)));
  const Recognition best =
      recognise(known, take_moment_at(analysis->take, at - (reluctant ? 0 : playhead->shift)));
  const int64_t overhang = overhang_of(follower, leader);
  const float staying = match_of_staying(follower, known, best.memory, at, overhang);
  const double leap = remainder((double)(take_moment_sample(analysis->take, best.moment) - at),
                                (double)analysis->length);
  const bool strays = known->strayed != 0 && known->strayed + JOIN_MOMENTS > known->latest;
  // A loop is not lost at a place where it has never heard the leader.
  const double here = take_moment_at(analysis->take, at);
  const bool lost = staying <= LOST_MATCH &&
                    match_of_staying(follower, known, &known->taught, at, overhang) <= LOST_MATCH &&
                    (knows_lately(&known->taught, here) || knows_lately(&known->learned, here));
  const bool declines =
      (keeps_form && strays) || (reluctant && !lost && fabs(leap) > DRIFT_SECONDS * analysis->rate);
  if (declines || best.match < SURE_MATCH ||
      best.match < staying + margin_of(step->controls->coupling)) {
    return skip_overhang(follower, step, heard, overhang, jump);
  }
  // A leader that holds one sound would have it stutter on the moment that is most like that.
  if (fabs(best.moment - follower->target) < 2.0 &&
      known->latest - follower->targeted < STUTTER_MOMENTS) {
    follower->targeted = known->latest;
    return false;
  }
  int64_t target = take_moment_sample(analysis->take, best.moment);
  target += target >= analysis->length - overhang ? overhang : 0;
  const bool joined = known->join > heard - JOIN_MOMENTS * size;
  const int64_t changed = joined ? known->join - 2 * size : heard - NOTICE_MOMENTS * size;
  const int64_t home = (int64_t)motion_place(&playhead->after, step->position) - playhead->shift;
  const int64_t by = snap(analysis, home, playhead->shift + target - at) - playhead->shift;
  if (!plan_jump(follower, step, changed, by, LONGEST_REST_SECONDS, jump)) {
    return false;
  }
  follower->target = best.moment;
  follower->targeted = known->latest;
  return true;
}

int follower_answer(const Follower *follower, const LoopStep *step, size_t slot, int64_t at,
                    size_t *cell) {
  const TakeAnalysis *analysis = follower->lap->analysis;
  const int64_t first = floored(at, follower->moment_size) + 2;
  for (size_t other = 0; other < follower->loops; other++) {
    const KnownLoop *known = &follower->others[other];
    if ((int)other == follower->leader || known->trust < DISTRUSTED || known->latest <= first ||
        !ensemble_moment(step->ensemble, first, other)->strays) {
      continue;
    }
    const int64_t since = known->latest * follower->moment_size - at;
    const int64_t own = lap_locate(follower->lap, analysis->cells[slot].start).music;
    const Recognition best = recognise(known, take_moment_at(analysis->take, own));
    const size_t nearest = analysis_nearest_cell(
        analysis, take_moment_sample(analysis->take, best.moment) - since, slot);
    const float answering = memory_match_at(
        best.memory, take_moment_at(analysis->take, analysis->cells[nearest].start + since));
    const float staying = memory_match_at(best.memory, take_moment_at(analysis->take, own + since));
    if (answering >= SURE_MATCH && answering >= staying + margin_of(step->controls->coupling) &&
        lap_shortfall(analysis, slot, nearest) < 0.5F) {
      *cell = nearest;
      return (int)other;
    }
  }
  return NO_LOOP;
}
