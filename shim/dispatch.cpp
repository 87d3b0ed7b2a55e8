// SPDX-License-Identifier: MIT
// libtorch has two dispatch keys to spare. One replaces a model's random numbers, and the other
// sees each of its operations.
#include "shim/dispatch.hpp"

#include "shim/recording.hpp"

#include <ATen/core/dispatch/Dispatcher.h>
#include <ATen/ops/cat.h>
#include <torch/library.h>

#include <algorithm>

namespace {

constexpr auto NOISE_KEY = c10::DispatchKey::TESTING_ONLY_GenericWrapper;
constexpr auto RECORD_KEY = c10::DispatchKey::TESTING_ONLY_GenericMode;

using Stack = torch::jit::Stack;
using Tensors = std::vector<at::Tensor>;

bool is_among(const std::string &name, std::initializer_list<const char *> names) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

Tensors tensors_in(c10::ArrayRef<c10::IValue> values) {
  Tensors found;
  for (const c10::IValue &value : values) {
    if (value.isList()) {
      const Tensors inner = tensors_in(value.toListRef());
      found.insert(found.end(), inner.begin(), inner.end());
    } else if (value.isTensor() && value.toTensor().defined()) {
      found.push_back(value.toTensor());
    }
  }
  return found;
}

class Recorder {
public:
  std::shared_ptr<Recording> recording = std::make_shared<Recording>();
  Shadows shadows;
  int64_t next_element = 1;

  void observe(const c10::OperatorHandle &op, Stack &stack) {
    const c10::FunctionSchema &schema = op.schema();
    std::string name = schema.name().substr(schema.name().find("::") + 2);
    const bool in_place = schema.is_mutable();
    if (in_place && name.back() == '_') {
      name.pop_back();
    }
    const Stack arguments = torch::jit::last(stack, schema.arguments().size()).vec();
    const Tensors inputs = tensors_in(arguments);
    const bool random = is_among(name, {"rand", "randn", "rand_like", "randn_like"});
    const bool signal = reads_signal(name, inputs);
    auto kept = in_place && signal && name != "copy" ? keep(schema, arguments) : Values();

    op.callBoxed(&stack);

    const Tensors results = tensors_in(torch::jit::last(stack, schema.returns().size()));
    if (random) {
      list(name, {}, results);
    } else if (name == "copy" && in_place) {
      shadows.of(inputs[0]).copy_(shadows.of(inputs[1]).clone());
    } else if (!signal) {
      for (const at::Tensor &result : results) {
        if (in_place && shadows.covers(result)) {
          shadows.of(result).zero_();
        }
      }
    } else if (results.empty()) {
      TORCH_CHECK(is_among(name, {"size", "stride", "is_complex", "is_floating_point"}),
                  "its steps depend on the sound, through the operation ", name);
    } else if (in_place) {
      list(name, kept, results);
    } else if (!shadows.covers(results[0]) && !follow_move(op, name, arguments, results[0])) {
      list(name, keep(schema, arguments), results);
    }
  }

private:
  using Values = std::vector<TraceValue>;

  bool reads_signal(const std::string &name, const Tensors &inputs) {
    return !is_among(name, {"zero", "zeros_like", "ones_like", "full_like", "empty_like",
                            "new_zeros", "new_ones", "new_full", "new_empty"}) &&
           std::any_of(inputs.begin() + (name == "fill" ? 1 : 0), inputs.end(),
                       [&](const at::Tensor &input) { return shadows.has_signal(input); });
  }

  Values keep(const c10::FunctionSchema &schema, const Stack &arguments) {
    Values kept;
    for (size_t i = 0; i < arguments.size(); i++) {
      kept.push_back(recording->keep(schema.arguments()[i].name(), arguments[i], shadows));
    }
    return kept;
  }

  void list(const std::string &name, const Values &arguments, const Tensors &results) {
    for (const at::Tensor &result : results) {
      recording->add(name, arguments, recording->keep_shape(result), next_element);
      shadows.number(result, next_element);
    }
  }

  // An operation that only moves elements is done again, on their numbers.
  bool follow_move(const c10::OperatorHandle &op, const std::string &name, Stack arguments,
                   const at::Tensor &result) {
    if (result.scalar_type() != at::kFloat) {
      return false;
    }
    if (is_among(name, {"clone", "contiguous", "flatten", "reshape", "to", "type_as"})) {
      shadows.of(result).copy_(shadows.of(arguments[0].toTensor()).reshape(result.sizes()));
      return true;
    }
    const Tensors indices = tensors_in(c10::ArrayRef<c10::IValue>(arguments).slice(1));
    if (!is_among(name, {"cat", "concat", "constant_pad_nd", "flip", "gather", "index",
                         "index_select", "pad", "repeat", "repeat_interleave", "roll", "stack"}) ||
        reads_signal(name, indices)) {
      return false;
    }
    Tensors numbers = tensors_in(arguments[0]);
    for (at::Tensor &tensor : numbers) {
      tensor = shadows.of(tensor);
    }
    arguments[0] = arguments[0].isList() ? c10::IValue(numbers) : c10::IValue(numbers[0]);
    if (is_among(name, {"pad", "constant_pad_nd"}) && !arguments.back().isNone()) {
      arguments.back() = 0.0;
    }
    op.callBoxed(&arguments);
    shadows.of(result).copy_(arguments[0].toTensor());
    return true;
  }
};

// The dispatcher passes its kernels no context.
thread_local NoiseScope *noise_scope;
thread_local Recorder *recorder;

void replace_noise(const c10::OperatorHandle &op, Stack *stack) {
  const c10::impl::ExcludeDispatchKeyGuard below(NOISE_KEY);
  op.callBoxed(stack);
  noise_scope->fill(stack->back().toTensor(),
                    op.schema().name().find("randn") == std::string::npos);
}

void observe(const c10::OperatorHandle &op, Stack *stack) {
  const c10::impl::ExcludeDispatchKeyGuard below(RECORD_KEY);
  recorder->observe(op, *stack);
}

} // namespace

TORCH_LIBRARY_IMPL(_, TESTING_ONLY_GenericWrapper, library) {
  library.fallback(torch::CppFunction::makeFallthrough());
}

TORCH_LIBRARY_IMPL(aten, TESTING_ONLY_GenericWrapper, library) {
  for (const char *name : {"rand", "randn", "rand_like", "randn_like"}) {
    library.impl(name, torch::CppFunction::makeFromBoxedFunction<&replace_noise>());
  }
}

TORCH_LIBRARY_IMPL(_, TESTING_ONLY_GenericMode, library) {
  library.fallback(torch::CppFunction::makeFromBoxedFunction<&observe>());
}

NoiseScope::NoiseScope(ShimNoise noise, size_t first_stream, size_t streams)
    : noise_(noise), first_stream_(first_stream), streams_(streams), key_(NOISE_KEY) {
  noise_scope = this;
}

NoiseScope::~NoiseScope() {
  noise_scope = nullptr;
}

void NoiseScope::fill(const at::Tensor &tensor, bool uniform) {
  const at::Tensor values = at::zeros(tensor.sizes());
  const size_t each = values.numel() / streams_;
  for (size_t i = 0; i < streams_; i++) {
    noise_.fill(noise_.context, first_stream_ + i, draws_, uniform,
                values.data_ptr<float>() + i * each, each);
  }
  tensor.copy_(values);
  draws_++;
}

std::shared_ptr<const Trace> record_call(const std::function<at::Tensor(const at::Tensor &)> &call,
                                         const at::Tensor &input,
                                         const std::function<Tensors()> &state) {
  Recorder own;
  own.shadows.number(input, own.next_element);
  int64_t next_state = Recording::FIRST_STATE;
  for (const at::Tensor &tensor : state()) {
    own.shadows.number(tensor, next_state);
  }

  at::Tensor output;
  {
    const std::unique_ptr<Recorder, void (*)(Recorder *)> active(
        recorder = &own, [](Recorder *) { recorder = nullptr; });
    const c10::impl::IncludeDispatchKeyGuard key(RECORD_KEY);
    output = call(input);
  }

  Recording &recording = *own.recording;
  recording.trace.input_count = input.numel();
  recording.trace.element_count = own.next_element;
  recording.trace.output = recording.keep("", output, own.shadows);
  Tensors parts = {at::zeros({0}, at::kDouble)};
  for (const at::Tensor &tensor : state()) {
    parts.push_back(own.shadows.of(tensor).flatten());
  }
  const at::Tensor left = at::cat(parts);
  TORCH_CHECK(left.numel() == next_state - Recording::FIRST_STATE, "its state changes in size");
  recording.trace_state_back(left.data_ptr<double>());
  return {own.recording, &recording.trace};
}
