"""The `OptionNetwork` without items, and its gradient, as kernels.

As in `item_kernels`, a block of observations goes through all layers within the core's cache, and
the backward pass computes its activations again. The options on offer are the rows of a matrix
here, those of one observation after one another.
"""

from typing import Any, NamedTuple

import numpy as np

from tusp_rllib.batch import OPTION_SCALE, Array
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.lanes import LANES, add, add_product, load, splat, store, where_active
from tusp_rllib.kernels.matrices import Matrices, matrix, transpose_all
from tusp_rllib.kernels.parts import part, subroutine, view
from tusp_rllib.kernels.products import NO_FLOOR, add_product_of_turned, multiply


class Layers(NamedTuple):
    """Each has a weight and then a bias, which may be absent. The layers of `mix` follow them."""

    embed: Any
    gather: Any
    summarise: Any
    spread: Any
    appraise: Any
    value: Any
    score: Any


class PerRow(NamedTuple):
    """A block's activations with a row per observation."""

    joined: Any  # The mean of the embedded options, and the context.
    gathered: Any
    summary: Any
    spread: Any
    appraisal: Any


class PerOption(NamedTuple):
    """A block's activations with a row per option. Those of the layers of `mix` follow them."""

    features: Any
    scores: Any
    embedded: Any


class Tape(NamedTuple):
    """A block's activations, or their gradients."""

    rows: Matrices
    options: Matrices


class Seen(NamedTuple):
    """The observations."""

    options: Array  # observation, action, feature
    mask: Array  # observation, action
    context: Array  # observation, feature
    starts: Array  # observation, and one more: how many options are on offer before it


class Room(NamedTuple):
    """What the kernel works in."""

    turned: Matrices  # The weights, transposed.
    sums: Matrices  # Their gradients, transposed.
    tape: Tape
    of: Tape  # The gradients of what is on the tape.
    zeros: Array  # One row, as wide as any layer.
    ones: Array  # One column, as long as any block.


_SCALE = np.float32(1 / OPTION_SCALE)
_FIRST_MIX = 2 * len(Layers._fields)
_LAYER = Layers(*range(0, _FIRST_MIX, 2))
_ROW = PerRow(*range(len(PerRow._fields)))
_OPTION = PerOption(*range(len(PerOption._fields)))


@kernel
def judge(
    weights: Matrices, seen: Seen, room: Room, scores: Array, values: Array, backward: bool
) -> None:
    """Fill in the scores of the options on offer, and the values.

    If `backward`, those hold their gradients, and the weights are overwritten with theirs.
    """
    transpose_all(weights, room.turned)
    if backward:
        room.sums.cells.fill(0)
    first = 0
    while first < len(values):
        end = _end_of_block(seen.starts, first, room.tape)
        starts = seen.starts[first : end + 1]
        mask = seen.mask[first:end]
        tape = _cut(room.tape, starts)
        _list_features(seen.options[first:end], mask, matrix(tape.options, _OPTION.features))
        _activate(room, seen.context[first:end], starts, tape)
        if backward:
            of = _cut(room.of, starts)
            _exchange(scores[first:end], mask, matrix(of.options, _OPTION.scores), backward)
            _add_gradients(weights, room, starts, tape, of, values[first:end])
        else:
            _read_off(room, tape, values[first:end])
            _exchange(scores[first:end], mask, matrix(tape.options, _OPTION.scores), backward)
        first = end
    if backward:
        transpose_all(room.sums, weights)


@subroutine
def _end_of_block(starts: Array, first: int, tape: Tape) -> int:
    last = min(first + tape.rows.repeats, len(starts) - 1)
    end = first + 1
    while end < last and starts[end + 1] - starts[first] <= tape.options.repeats:
        end += 1
    return end


@view
def _cut(tape: Tape, starts: Array) -> Tape:
    rows = Matrices(tape.rows.cells, tape.rows.places, len(starts) - 1)
    options = Matrices(tape.options.cells, tape.options.places, starts[-1] - starts[0])
    return Tape(rows, options)


@subroutine
def _mixes(weights: Matrices) -> int:
    return (len(weights.places) - _FIRST_MIX) // 2


@subroutine
def _activate(room: Room, context: Array, starts: Array, tape: Tape) -> None:
    """Take one block through all layers but the last."""
    turned = room.turned
    options = matrix(tape.options, _OPTION.embedded)
    joined = matrix(tape.rows, _ROW.joined)
    gathered = matrix(tape.rows, _ROW.gathered)
    summary = matrix(tape.rows, _ROW.summary)
    spread = matrix(tape.rows, _ROW.spread)
    _forward(turned, _LAYER.embed, matrix(tape.options, _OPTION.features), 0.0, options)
    _pool(options, starts, True, joined)
    for row in range(len(context)):
        for column in range(0, context.shape[1], LANES):
            store(joined, row, options.shape[1] + column, load(context, row, column))
    _forward(turned, _LAYER.gather, joined, 0.0, gathered)
    _forward(turned, _LAYER.summarise, gathered, 0.0, summary)
    _forward(turned, _LAYER.spread, summary, NO_FLOOR, spread)
    _forward(turned, _LAYER.appraise, summary, 0.0, matrix(tape.rows, _ROW.appraisal))
    for depth in range(_mixes(turned)):
        mixed = matrix(tape.options, _OPTION.embedded + depth + 1)
        if not depth:
            _hand_out(spread, starts, False, mixed)
        added = options if depth else mixed
        multiply(options, matrix(turned, _FIRST_MIX + 2 * depth), added, 0.0, mixed)
        options = mixed


@subroutine
def _read_off(room: Room, tape: Tape, values: Array) -> None:
    _forward(room.turned, _LAYER.value, matrix(tape.rows, _ROW.appraisal), NO_FLOOR, values)
    options = matrix(tape.options, _OPTION.embedded + _mixes(room.turned))
    scores = matrix(tape.options, _OPTION.scores)
    multiply(options, matrix(room.turned, _LAYER.score), room.zeros, NO_FLOOR, scores)


@subroutine
def _add_gradients(
    weights: Matrices, room: Room, starts: Array, tape: Tape, of: Tape, of_values: Array
) -> None:
    """Take one block back through all layers."""
    zeros = room.zeros
    layer = _LAYER.score
    above = matrix(of.options, _OPTION.scores)
    added = zeros
    for at in range(_OPTION.embedded + _mixes(weights), _OPTION.embedded, -1):
        below = matrix(of.options, at)
        _backward(weights, room, layer, matrix(tape.options, at), above, added, below)
        layer = _FIRST_MIX + 2 * (at - _OPTION.embedded - 1)
        above = added = below
    _pool(above, starts, False, matrix(of.rows, _ROW.spread))
    _add_gradients_of_rows(weights, room, tape.rows, of.rows, of_values)
    of_embedded = matrix(of.options, _OPTION.embedded)
    _hand_out(matrix(of.rows, _ROW.joined), starts, True, of_embedded)
    embedded = matrix(tape.options, _OPTION.embedded)
    _backward(weights, room, layer, embedded, above, of_embedded, of_embedded)
    _note(room, _LAYER.embed, matrix(tape.options, _OPTION.features), of_embedded)


@subroutine
def _add_gradients_of_rows(
    weights: Matrices, room: Room, tape: Matrices, of: Matrices, of_values: Array
) -> None:
    zeros = room.zeros
    summary = matrix(tape, _ROW.summary)
    of_appraisal = matrix(of, _ROW.appraisal)
    of_summary = matrix(of, _ROW.summary)
    of_gathered = matrix(of, _ROW.gathered)
    appraisal = matrix(tape, _ROW.appraisal)
    _backward(weights, room, _LAYER.value, appraisal, of_values, zeros, of_appraisal)
    _backward(weights, room, _LAYER.appraise, summary, of_appraisal, zeros, of_summary)
    _backward(
        weights, room, _LAYER.spread, summary, matrix(of, _ROW.spread), of_summary, of_summary
    )
    gathered = matrix(tape, _ROW.gathered)
    _backward(weights, room, _LAYER.summarise, gathered, of_summary, zeros, of_gathered)
    _note(room, _LAYER.gather, matrix(tape, _ROW.joined), of_gathered)
    multiply(of_gathered, matrix(weights, _LAYER.gather), zeros, NO_FLOOR, matrix(of, _ROW.joined))


@part
def _forward(turned: Matrices, layer: int, inputs: Array, floor: float, out: Array) -> None:
    multiply(inputs, matrix(turned, layer), matrix(turned, layer + 1), floor, out)


@part
def _note(room: Room, layer: int, inputs: Array, of_outputs: Array) -> None:
    """Add to the gradients of a layer's weight and bias."""
    add_product_of_turned(inputs, of_outputs, matrix(room.sums, layer))
    add_product_of_turned(room.ones, of_outputs, matrix(room.sums, layer + 1))


@part
def _backward(
    weights: Matrices,
    room: Room,
    layer: int,
    inputs: Array,
    of_outputs: Array,
    added: Array,
    out: Array,
) -> None:
    """Go back through a layer and the ReLU that gave its inputs, which also get `added`."""
    _note(room, layer, inputs, of_outputs)
    multiply(of_outputs, matrix(weights, layer), added, NO_FLOOR, out)
    _through_relu(inputs, out)


@subroutine
def _through_relu(active: Array, gradient: Array) -> None:
    for row in range(len(active)):
        for column in range(0, active.shape[1], LANES):
            before = where_active(load(active, row, column), load(gradient, row, column))
            store(gradient, row, column, before)


@subroutine
def _list_features(options: Array, mask: Array, out: Array) -> None:
    """Neighbouring options go together, since only a long loop is vectorised."""
    line = 0
    for row in range(len(mask)):
        first = 0
        for end in range(mask.shape[1] + 1):
            if end < mask.shape[1] and mask[row, end]:
                continue
            if end > first:
                _scale(options[row][first:end], out[line : line + end - first])
                line += end - first
            first = end + 1


@subroutine
def _scale(options: Array, out: Array) -> None:
    cells = options.reshape(out.size)
    scaled = out.reshape(out.size)
    for index in range(out.size):
        scaled[index] = np.float32(cells[index]) * _SCALE


@subroutine
def _exchange(scores: Array, mask: Array, listed: Array, into_list: bool) -> None:
    """Copy between the scores by action and those of the options on offer."""
    line = 0
    for row in range(len(mask)):
        for action in range(mask.shape[1]):
            if mask[row, action]:
                if into_list:
                    listed[line, 0] = scores[row, action]
                else:
                    scores[row, action] = listed[line, 0]
                line += 1


@subroutine
def _pool(options: Array, starts: Array, mean: bool, out: Array) -> None:
    """The sum or the mean of each observation's options, in the first columns of `out`."""
    for row in range(len(out)):
        share = splat(_share(starts, row, mean))
        for column in range(0, options.shape[1], LANES):
            pooled = splat(0)
            for line in range(starts[row] - starts[0], starts[row + 1] - starts[0]):
                pooled = add(pooled, load(options, line, column))
            store(out, row, column, add_product(splat(0), share, pooled))


@subroutine
def _hand_out(rows: Array, starts: Array, mean: bool, out: Array) -> None:
    """Give each option its observation's row. That is the gradient of `_pool`."""
    for row in range(len(rows)):
        share = splat(_share(starts, row, mean))
        for column in range(0, out.shape[1], LANES):
            common = add_product(splat(0), share, load(rows, row, column))
            for line in range(starts[row] - starts[0], starts[row + 1] - starts[0]):
                store(out, line, column, common)


@part
def _share(starts: Array, row: int, mean: bool) -> Any:
    return np.float32(1 / max(starts[row + 1] - starts[row], 1) if mean else 1)
