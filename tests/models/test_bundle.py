import numpy as np
import onnx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from onnx import TensorProto, helper, numpy_helper

from fogline_models.formats import signing
from fogline_models.formats.bundle import Bundle, Manifest
from fogline_models.formats.graph_check import check_graph
from fogline_models.formats.model import IR_VERSION, OPSET, Model, UnsoundModel

PRIVATE = bytes(range(32))
PUBLIC = signing.public_key(PRIVATE)
BUNDLE = Bundle.build(Manifest(3, "shop", 0.0), {"level": Model({"mean": 50})}).signed(PRIVATE)


def accept(data, key=PUBLIC, gateway="shop", active=2):
    bundle = Bundle.decode(data)
    bundle.verify(key, gateway, active)
    return bundle.load()


def test_a_bundle_needs_the_pinned_key_its_own_gateway_and_a_newer_version():
    assert accept(BUNDLE.encode())["level"].data == {"mean": 50}
    for other, reason in [
        ({"key": signing.public_key(bytes(32))}, "signature"),
        ({"gateway": "mill"}, "another gateway"),
        ({"active": 3}, "not newer"),
    ]:
        with pytest.raises(UnsoundModel, match=reason):
            accept(BUNDLE.encode(), **other)


def test_a_change_to_any_byte_and_a_cut_at_any_byte_are_refused():
    data = BUNDLE.encode()
    for at in range(len(data)):
        for changed in (data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]):
            with pytest.raises(UnsoundModel):
                accept(changed)


def graph_with(place, outside, ir_version=IR_VERSION, opset=OPSET):
    tensor = numpy_helper.from_array(np.ones(1, np.float32), "w")
    if outside:
        tensor.data_location = TensorProto.EXTERNAL
        tensor.external_data.add(key="location", value="weights.bin")
    constant, graph = (
        helper.make_node("Constant", [], ["w"], value=tensor),
        helper.make_graph([], "g", [], []),
    )
    model = helper.make_model(graph, ir_version=ir_version, opset_imports=[helper.make_opsetid("", opset)])
    match place:
        case "initializer":
            model.graph.initializer.append(tensor)
        case "sparse":
            model.graph.sparse_initializer.append(onnx.SparseTensorProto(values=tensor))
        case "constant":
            model.graph.node.append(constant)
        case "branch":
            branch = helper.make_graph([constant], "branch", [], [])
            model.graph.node.append(helper.make_node("If", ["c"], ["w"], then_branch=branch))
        case "function":
            model.functions.add().node.append(constant)
    return model.SerializeToString()


@pytest.mark.parametrize("place", ["initializer", "sparse", "constant", "branch", "function"])
def test_a_graph_cannot_refer_to_an_outside_file(place):
    check_graph(graph_with(place, outside=False))
    with pytest.raises(UnsoundModel, match="outside file"):
        check_graph(graph_with(place, outside=True))


def test_a_graph_from_a_newer_onnx_is_refused():
    with pytest.raises(UnsoundModel, match="IR version"):
        check_graph(graph_with("constant", False, ir_version=onnx.IR_VERSION))
    with pytest.raises(UnsoundModel, match="opset"):
        check_graph(graph_with("constant", False, opset=OPSET + 1))


@given(st.binary(max_size=40))
def test_other_bytes_are_no_bundle(data):
    with pytest.raises(UnsoundModel):
        accept(data)
