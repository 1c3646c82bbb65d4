"""Cuts the attention mesh into parts that any TFLite runtime can run.

Eleven of its operators are MediaPipe's own. They only cut windows out of a feature map and carry
the results back, which `face/networks/attention_heads.py` does in their place.
"""

from typing import Any

import flatbuffers

from cabinpulse.face.networks.attention_heads import STEM_COLUMNS_PX, STEM_ROWS_PX

# The input and the outputs of each part, as tensors of the one file that the manifest allows.
_PARTS = {
    "mesh": (0, [186, 710, 35]),
    "stem": (0, [35]),
    "lips": (199, [684]),
    "left_eye": (200, [687, 690]),
    "right_eye": (201, [693, 696]),
}


def split_attention_mesh(published: bytes, schema_source: bytes) -> dict[str, bytes]:
    """The file format's classes come from the verified wheel, since tflite-runtime has none."""
    schema: dict[str, Any] = {}
    exec(schema_source, schema)
    parts = {}
    for role, (start, ends) in _PARTS.items():
        model = schema["ModelT"].InitFromObj(schema["Model"].GetRootAsModel(published, 0))
        if role == "stem":
            model.subgraphs[0].tensors[start].shape = [1, STEM_ROWS_PX, STEM_COLUMNS_PX, 3]
        _keep_between(model, start, ends)
        builder = flatbuffers.Builder()
        builder.Finish(model.Pack(builder), b"TFL3")
        parts[role] = bytes(builder.Output())
    return parts


def _keep_between(model: Any, start: int, ends: list[int]) -> None:
    graph, needed = model.subgraphs[0], set(ends)
    for operator in graph.operators[::-1]:
        if operator.outputs[0] in needed - {start}:
            needed.update(operator.inputs)
        else:
            graph.operators.remove(operator)
    graph.inputs, graph.outputs, model.metadata = [start], ends, None
    new_index = {old: new for new, old in enumerate(sorted(needed))}
    graph.tensors = [graph.tensors[old] for old in new_index]
    for unused in set(range(len(model.buffers))) - {tensor.buffer for tensor in graph.tensors}:
        model.buffers[unused].data = None
    for holder in (graph, *graph.operators):
        holder.inputs = [new_index[old] for old in holder.inputs]
        holder.outputs = [new_index[old] for old in holder.outputs]
