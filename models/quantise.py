"""Quantise the published detector, in place: python quantise.py DETECTOR.tflite

`cabinpulse models` runs this in a throw-away environment, since the quantiser pins its own LiteRT.
The mesh stays in float: in int8 it is slower on x86-64 with AVX2.
"""

import sys
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from ai_edge_litert import schema_py_generated as schema
from ai_edge_litert.tools import flatbuffer_utils
from ai_edge_quantizer import qtyping, quantizer
from skimage import data, transform

SIGNATURE = "serving_default"
INPUT_PX = 128
# The logits span thousands, so int8 would leave no step near the decision threshold.
FLOAT_HEADS = "classificator|regressor|reshape"
# The first convolution has three channels, on which int8 kernels cost 0.5 ms more than float.
FLOAT_STEM = "^activation;"
# Close faces drive the last four blocks past their calibrated range, and would be missed in int8.
FLOAT_TAIL = "^(depthwise_conv2d_1[2-5]|conv2d_1[3-6]|activation_1[3-6]);"
CALIBRATION_PICTURES = 48
ASTRONAUT_FACE_XY = np.array([224.0, 118.0])

Model = Any  # the generated flatbuffer classes carry no types


def operators(model: Model, code: int) -> list[Any]:
    graph = model.subgraphs[0]
    return [op for op in graph.operators if model.operatorCodes[op.opcodeIndex].builtinCode == code]


def set_builtin_codes(model: Model) -> None:
    for code in model.operatorCodes:
        code.builtinCode = max(code.builtinCode, code.deprecatedBuiltinCode)


def fold_dequantize(model: Model) -> None:
    """Store the float16 weights as float32 constants, which is what the quantiser looks for."""
    graph = model.subgraphs[0]
    for op in operators(model, schema.BuiltinOperator.DEQUANTIZE):
        half, full = graph.tensors[op.inputs[0]], graph.tensors[op.outputs[0]]
        buffer = model.buffers[half.buffer]
        weights = np.frombuffer(bytes(buffer.data), np.float16).astype(np.float32)
        buffer.data = weights.view(np.uint8)
        full.buffer = half.buffer
        graph.operators.remove(op)


def fuse_relu(model: Model) -> None:
    """A RELU on its own breaks the accelerated int8 graph apart and makes it slower than float."""
    graph = model.subgraphs[0]
    producers = {op.outputs[0]: op for op in graph.operators}
    readers = Counter(index for op in graph.operators for index in op.inputs)
    for relu in operators(model, schema.BuiltinOperator.RELU):
        if readers[relu.inputs[0]] == 1:
            before = producers[relu.inputs[0]]
            before.builtinOptions.fusedActivationFunction = schema.ActivationFunctionType.RELU
            before.outputs = relu.outputs
            graph.operators.remove(relu)


def drop_orphans(model: Model) -> None:
    graph = model.subgraphs[0]
    used = sorted({i for op in graph.operators for i in (*op.inputs, *op.outputs) if i >= 0})
    new_index = {old: new for new, old in enumerate(used)} | {-1: -1}
    graph.tensors = [graph.tensors[i] for i in used]
    kept = {each.buffer for each in (*graph.tensors, *(model.metadata or ()))}
    for index in set(range(len(model.buffers))) - kept:
        model.buffers[index].data = None
    for holder in (graph, *graph.operators):
        holder.inputs = [new_index[i] for i in holder.inputs]
        holder.outputs = [new_index[i] for i in holder.outputs]


def add_signature(model: Model) -> None:
    graph = model.subgraphs[0]

    def named(index: int) -> Any:
        entry = schema.TensorMapT()
        entry.name, entry.tensorIndex = graph.tensors[index].name, index
        return entry

    signature = schema.SignatureDefT()
    signature.signatureKey = SIGNATURE.encode()
    signature.inputs = [named(i) for i in graph.inputs]
    signature.outputs = [named(i) for i in graph.outputs]
    model.signatureDefs = [signature]


def calibration_pictures() -> list[dict[str, Any]]:
    """One public-domain portrait at the sizes, angles and light levels that a cabin brings."""
    rng = np.random.default_rng(0)
    photo = data.astronaut() / 255
    pictures = []
    for index in range(CALIBRATION_PICTURES):
        view = transform.SimilarityTransform(
            scale=rng.uniform(1.0, 4.0), rotation=rng.uniform(-0.5, 0.5)
        )
        face_at = rng.uniform(0.3, 0.7, 2) * INPUT_PX
        view += transform.SimilarityTransform(translation=ASTRONAUT_FACE_XY - view([face_at])[0])
        picture = transform.warp(photo, view, output_shape=(INPUT_PX, INPUT_PX))
        if index % 4 == 0:
            picture[:] = picture.mean(axis=2, keepdims=True)
        picture = np.clip(picture * rng.uniform(0.3, 1.4), 0, 1)
        pictures.append({"input": (2 * picture[None] - 1).astype(np.float32)})
    return pictures


def quantise(float_model: bytes) -> bytes:
    model = schema.ModelT.InitFromPackedBuf(float_model, 0)
    for repair in (set_builtin_codes, fold_dequantize, fuse_relu, drop_orphans, add_signature):
        repair(model)
    job = quantizer.Quantizer(bytearray(flatbuffer_utils.convert_object_to_bytearray(model)))
    every_operator = qtyping.TFLOperationName.ALL_SUPPORTED
    job.add_static_config(".*", every_operator, activation_num_bits=8, weight_num_bits=8)
    unquantised = quantizer.AlgorithmName.NO_QUANTIZE
    for layers in (FLOAT_STEM, FLOAT_TAIL, FLOAT_HEADS):
        job.update_quantization_recipe(layers, every_operator, algorithm_key=unquantised)
    job.update_quantization_recipe(".*", qtyping.TFLOperationName.INPUT, algorithm_key=unquantised)
    ranges = job.calibrate({SIGNATURE: calibration_pictures()}, num_threads=1)
    return bytes(job.quantize(ranges).quantized_model)


if __name__ == "__main__":
    path = Path(sys.argv[1])
    path.write_bytes(quantise(path.read_bytes()))
