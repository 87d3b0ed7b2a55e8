// SPDX-License-Identifier: MIT
// Loads a TorchScript file, finds the RAVE in it, and runs its methods.
#include "shim/dispatch.hpp"

#include <ATen/Parallel.h>
#include <ATen/ops/from_blob.h>
#include <ATen/ops/stack.h>
#include <ATen/ops/zeros.h>
#include <torch/csrc/jit/python/update_graph_executor_opt.h>
#include <torch/csrc/jit/serialization/import.h>

#include <dlfcn.h>

using Object = c10::intrusive_ptr<c10::ivalue::Object>;

struct ShimModel {
  Object rave;
  ShimMetadata metadata;
};

struct ShimLane {
  ShimModel model;
  bool decoder;
  size_t streams;
  int64_t channels;           ///< Of the method's own audio.
  std::vector<Object> copies; ///< One for the whole batch, or one for each stream.
  std::vector<Object> marked;
  std::shared_ptr<const Trace> trace;
};

namespace {

// TorchScript puts the cause after a traceback, but before the source that it cannot parse.
void describe(const std::exception &exception, Error *error) {
  const auto *own = dynamic_cast<const c10::Error *>(&exception);
  std::string text = own ? own->msg() : exception.what();
  text.erase(text.find_last_not_of(" \n") + 1);
  const size_t last_line = text.rfind('\n') + 1;
  const bool cause_first = own || text.find("<--- HERE", last_line) != std::string::npos;
  const size_t start = cause_first ? text.find_first_not_of(" \n") : last_line;
  text.erase(0, start);
  const std::string kind = "RuntimeError: ";
  text.erase(0, text.compare(0, kind.size(), kind) == 0 ? kind.size() : 0);
  snprintf(error->text, sizeof error->text, "%.200s", text.substr(0, text.find('\n')).c_str());
}

template <typename Work> bool guarded(Error *error, const Work &work) noexcept {
  try {
    const c10::AutoGradMode no_gradients(false);
    torch::jit::setGraphExecutorOptimize(false); // It stalls the first calls and gains nothing.
    if (at::get_num_threads() != 1) {
      at::set_num_threads(1);
    }
    work();
    return true;
  } catch (const std::exception &exception) {
    describe(exception, error);
  } catch (...) {
    snprintf(error->text, sizeof error->text, "an unknown exception");
  }
  return false;
}

std::vector<int64_t> integers(const Object &module, const char *name) {
  const c10::IValue value =
      module->type()->hasAttribute(name) ? module->getAttr(name) : c10::IValue();
  if (value.isTensor()) {
    const at::Tensor flat = value.toTensor().to(at::kLong).contiguous();
    return {flat.data_ptr<int64_t>(), flat.data_ptr<int64_t>() + flat.numel()};
  }
  if (value.isInt() || value.isDouble()) {
    return {value.toScalar().toLong()};
  }
  return value.isIntList() ? value.toIntVector() : std::vector<int64_t>();
}

int64_t integer(const Object &module, const char *name, int64_t fallback) {
  const auto found = integers(module, name);
  return found.size() == 1 ? found[0] : fallback;
}

// A RAVE that names no sample rate inherits its wrapper's.
bool find_rave(const Object &module, int64_t rate, ShimModel &model) {
  rate = integer(module, "sr", integer(module, "sampling_rate", rate));
  const bool codes = module->type()->findMethod("encode") && module->type()->findMethod("decode");
  const auto encode = integers(module, "encode_params");
  const auto decode = integers(module, "decode_params");
  if (codes && encode.size() == 4 && decode.size() == 4) {
    model = {module, {true, encode[0], decode[2], encode[2], encode[3], rate}};
    return true;
  }
  for (const c10::IValue &slot : module->slots()) {
    if (slot.isModule() && find_rave(slot.toObject(), rate, model)) {
      return true;
    }
  }
  // The Living Looper of 2023, made from a checkpoint, holds a RAVE's parts and no whole RAVE.
  const int64_t latents = integer(module, "n_latent", 0);
  const int64_t block = integer(module, "block_size", 0);
  if (codes && latents != 0 && block != 0) {
    model = {module, {true, 1, 1, latents, block, rate}};
  }
  return model.metadata.is_rave;
}

Object copy_sharing_weights(const Object &module) {
  Object copy = module->copy();
  for (size_t i = 0; i < module->slots().size(); i++) {
    const c10::IValue &slot = module->getSlot(i);
    if (slot.isModule()) {
      copy->setSlot(i, copy_sharing_weights(slot.toObject()));
    } else if (!module->type()->is_parameter(i)) {
      copy->setSlot(i, slot.deepcopy());
    }
  }
  return copy;
}

void gather_buffers(const Object &module, std::vector<at::Tensor> &buffers) {
  for (size_t i = 0; i < module->slots().size(); i++) {
    const c10::IValue &slot = module->getSlot(i);
    if (slot.isModule()) {
      gather_buffers(slot.toObject(), buffers);
    } else if (slot.isTensor() && slot.toTensor().defined() && !module->type()->is_parameter(i)) {
      buffers.push_back(slot.toTensor());
    }
  }
}

std::vector<at::Tensor> buffers_of(const Object &module) {
  std::vector<at::Tensor> buffers;
  gather_buffers(module, buffers);
  return buffers;
}

int64_t planes(const ShimLane &lane) {
  return lane.channels > 1 ? 2 : 1;
}

int64_t input_size(const ShimLane &lane) {
  return lane.decoder ? lane.model.metadata.latents : planes(lane) * lane.model.metadata.block;
}

int64_t output_size(const ShimLane &lane) {
  return lane.decoder ? planes(lane) * lane.model.metadata.block : lane.model.metadata.latents;
}

// `input` has a row for each stream. The result is as the model gives it.
at::Tensor call_method(const ShimLane &lane, const Object &copy, const at::Tensor &input) {
  const ShimMetadata &metadata = lane.model.metadata;
  const int64_t batch = input.size(0);
  const char *name = lane.decoder ? "decode" : "encode";
  const at::Tensor argument = lane.decoder ? input.unsqueeze(2).clone()
                                           : input.view({batch, planes(lane), metadata.block})
                                                 .repeat({1, (lane.channels + 1) / 2, 1})
                                                 .narrow(1, 0, lane.channels);
  at::Tensor result = torch::jit::Module(copy).get_method(name)({argument.contiguous()}).toTensor();
  const bool fits = result.dim() == 3 && result.size(0) == batch &&
                    result.size(2) == (lane.decoder ? metadata.block : 1) &&
                    (lane.decoder ? result.size(1) > 0 : result.size(1) == metadata.latents);
  TORCH_CHECK(fits, name, " returns the shape ", result.sizes(), ", not the one that it declares");
  return result;
}

// Both `input` and the result have a row for each stream.
at::Tensor call(const ShimLane &lane, const Object &copy, const at::Tensor &input) {
  at::Tensor result = call_method(lane, copy, input);
  if (lane.decoder) {
    TORCH_CHECK(result.size(1) == lane.channels, "decode changes its number of channels");
    if (lane.channels > 2) {
      const auto side = [&](int64_t first) {
        return result.slice(1, first, lane.channels, 2).mean(1);
      };
      result = at::stack({side(0), side(1)}, 1);
    }
  }
  return result.reshape({input.size(0), output_size(lane)});
}

// Some exporters declare fewer channels than a method has, so the method is tried. If it always
// fails, the declared number stands, and running the lane will give the reason.
int64_t find_channels(ShimLane lane) {
  const ShimMetadata &metadata = lane.model.metadata;
  const int64_t declared = lane.decoder ? metadata.channels_out : metadata.channels_in;
  for (const int64_t tried : {declared, int64_t{declared == 2 ? 1 : 2}}) {
    lane.channels = tried;
    Error ignored;
    at::Tensor result;
    if (guarded(&ignored, [&] {
          result = call_method(lane, copy_sharing_weights(lane.model.rave),
                               at::zeros({1, input_size(lane)}));
        })) {
      return lane.decoder ? result.size(1) : tried;
    }
  }
  return declared;
}

// A model with several channels spreads a stream over several rows of its caches, so one stream of
// a batch could not be rewound alone.
bool takes_batch(const ShimLane &lane) {
  const ShimMetadata &metadata = lane.model.metadata;
  Error ignored;
  return lane.channels * metadata.channels_in * metadata.channels_out == 1 &&
         guarded(&ignored, [&] {
           call(lane, copy_sharing_weights(lane.model.rave),
                at::zeros({static_cast<int64_t>(lane.streams), input_size(lane)}));
         });
}

ShimModel *load(const char *path, ShimMetadata *metadata, Error *error) {
  // libtorch multiplies through the system's BLAS, whose own threads would compete with audio.
  if (void *limit = dlsym(RTLD_DEFAULT, "openblas_set_num_threads")) {
    reinterpret_cast<void (*)(int)>(limit)(1);
  }
  ShimModel *result = nullptr;
  guarded(error, [&] {
    torch::jit::Module file = torch::jit::load(path, c10::Device(c10::kCPU));
    file.eval();
    ShimModel model{};
    find_rave(file._ivalue(), 0, model);
    *metadata = model.metadata;
    result = new ShimModel(model);
  });
  return result;
}

void unload(ShimModel *model) {
  delete model;
}

ShimLane *open_lane(const ShimModel *model, bool decoder, size_t streams, Error *error) {
  ShimLane *result = nullptr;
  guarded(error, [&] {
    ShimLane lane{*model, decoder, streams, 0, {}, {}, {}};
    lane.channels = find_channels(lane);
    lane.copies.resize(streams > 1 && !takes_batch(lane) ? streams : 1);
    for (Object &copy : lane.copies) {
      copy = copy_sharing_weights(model->rave);
    }
    lane.marked.assign(lane.copies.size(), model->rave);
    result = new ShimLane(lane);
  });
  return result;
}

ShimLane *copy_lane(const ShimLane *lane, Error *error) {
  ShimLane *result = nullptr;
  guarded(error, [&] {
    const Object &marked = lane->marked[0];
    result = new ShimLane{
        lane->model, lane->decoder, 1, lane->channels, {copy_sharing_weights(marked)}, {marked},
        {}};
  });
  return result;
}

size_t lane_channels(const ShimLane *lane) {
  return static_cast<size_t>(lane->channels);
}

void close_lane(ShimLane *lane) {
  delete lane;
}

bool run(ShimLane *lane, const float *input, float *output, size_t streams, ShimNoise noise,
         Error *error) {
  return guarded(error, [&] {
    const c10::InferenceMode inference;
    const auto count = static_cast<int64_t>(streams);
    const at::Tensor inputs = at::from_blob(const_cast<float *>(input), {count, input_size(*lane)});
    const at::Tensor outputs = at::from_blob(output, {count, output_size(*lane)});
    const int64_t batch = lane->copies.size() == 1 ? count : 1;
    for (int64_t first = 0; first < count; first += batch) {
      const NoiseScope scope(noise, first, batch);
      outputs.narrow(0, first, batch)
          .copy_(call(*lane, lane->copies[first], inputs.narrow(0, first, batch)));
    }
  });
}

bool mark(ShimLane *lane, Error *error) {
  return guarded(error, [&] {
    for (size_t i = 0; i < lane->copies.size(); i++) {
      lane->marked[i] = copy_sharing_weights(lane->copies[i]);
    }
  });
}

void rewind_row(const ShimLane &lane, int64_t row) {
  const c10::InferenceMode inference;
  const auto present = buffers_of(lane.copies[0]);
  const auto marked = buffers_of(lane.marked[0]);
  for (size_t i = 0; i < present.size(); i++) {
    if (present[i].dim() == 3 && row < present[i].size(0) &&
        present[i].is_same_size(marked.at(i))) {
      present[i][row].copy_(marked[i][row]);
    }
  }
}

bool rewind_lane(ShimLane *lane, uint32_t streams, Error *error) {
  return guarded(error, [&] {
    const uint32_t all = (1U << lane->streams) - 1;
    if (lane->copies.size() == 1 && (streams & all) == all) {
      lane->copies[0] = copy_sharing_weights(lane->marked[0]);
      return;
    }
    for (size_t stream = 0; stream < lane->streams; stream++) {
      if ((streams >> stream & 1U) && lane->copies.size() > 1) {
        lane->copies[stream] = copy_sharing_weights(lane->marked[stream]);
      } else if (streams >> stream & 1U) {
        rewind_row(*lane, static_cast<int64_t>(stream));
      }
    }
  });
}

// The places in buffers_of of the tensors that a call writes to or replaces.
std::vector<size_t> find_state(const ShimLane &lane, const Object &copy, const at::Tensor &input) {
  call(lane, copy, input); // Old files make their caches in the first call.
  const auto before = buffers_of(copy);
  std::vector<int64_t> versions;
  versions.reserve(before.size());
  for (const at::Tensor &buffer : before) {
    versions.push_back(buffer._version());
  }
  call(lane, copy, input);
  const auto after = buffers_of(copy);
  std::vector<size_t> places;
  for (size_t i = 0; i < before.size(); i++) {
    if (!after.at(i).is_same(before[i]) || after[i]._version() != versions[i]) {
      places.push_back(i);
    }
  }
  return places;
}

const Trace *record(ShimLane *lane, Error *error) {
  const bool recorded = guarded(error, [&] {
    const Object copy = copy_sharing_weights(lane->model.rave);
    const at::Tensor input = at::zeros({1, input_size(*lane)});
    const auto places = find_state(*lane, copy, input);
    const auto state = [&] {
      const auto buffers = buffers_of(copy);
      std::vector<at::Tensor> chosen;
      chosen.reserve(places.size());
      for (const size_t place : places) {
        chosen.push_back(buffers.at(place));
      }
      return chosen;
    };
    lane->trace = record_call([&](const at::Tensor &given) { return call(*lane, copy, given); },
                              input, state);
  });
  return recorded ? lane->trace.get() : nullptr;
}

} // namespace

extern "C" __attribute__((visibility("default"))) const Shim livingloop_shim = {
    load, unload, open_lane, copy_lane, lane_channels, close_lane, run, mark, rewind_lane, record};
