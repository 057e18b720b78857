"""The pooling `ItemNetwork` and its gradient, as kernels.

They take a few dozen observations at a time through all layers, so that no activation leaves the
core's cache. The backward pass computes a block's activations again, which costs less than fetching
them from memory. Items are the rows of a matrix here, those of one observation after one another.
"""

from typing import Any, NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.lanes import (
    LANES,
    add,
    add_product,
    load,
    relu,
    splat,
    store,
    total,
    where_active,
)
from tusp_rllib.kernels.matrices import Matrices, matrix, transpose_all
from tusp_rllib.kernels.parts import subroutine
from tusp_rllib.kernels.products import NO_FLOOR, add_product_of_turned, multiply


class Ends(NamedTuple):
    """The weights before and after the layers. A bias is a column; an absent weight is empty."""

    embed: Any
    score: Any
    value: Any
    value_bias: Any
    habits: Any


class Layer(NamedTuple):
    """A layer's weights. They follow the `Ends`. The first layer has no `mix`."""

    gather: Any
    gather_bias: Any
    spread: Any
    spread_bias: Any
    mix: Any


class Scratch(NamedTuple):
    """A block's working arrays. Each `of_` is the gradient of what it names."""

    zeros: Any
    ones: Any
    spread: Any
    of_context: Any
    of_items: Any


class Stage(NamedTuple):
    """A block's arrays for one layer. They follow the `Scratch`, and a last stage holds `items`."""

    items: Any  # Before the layer.
    shares: Any  # Observation, item: its weight in the pool.
    joined: Any  # The pool, and the context before the layer.
    context: Any  # After the layer.
    of_joined: Any


class Seen(NamedTuple):
    """The observations."""

    features: Array  # item, feature
    context: Array  # observation, feature
    habit: Array  # observation, or empty


class Room(NamedTuple):
    """What the kernel works in."""

    turned: Matrices  # The weights, transposed.
    sums: Matrices  # Their gradients, transposed.
    tape: Matrices  # The `Scratch` and the stages.


_PER_PART = 5
"""Each of the four records of matrices has so many fields."""
_END = Ends(*range(_PER_PART))
HABITS = _END.habits
_LAYER = Layer(*range(_PER_PART, 2 * _PER_PART))
_SCRATCH = Scratch(*_END)
_STAGE = Stage(*_LAYER)


@kernel
def judge(
    weights: Matrices, seen: Seen, room: Room, scores: Array, values: Array, backward: bool
) -> None:
    """Fill in the scores and the values.

    If `backward`, those hold their gradients, and the weights are overwritten with theirs.
    """
    transpose_all(weights, room.turned)
    if backward:
        room.sums.cells.fill(0)
    rows, count = scores.shape
    for first in range(0, rows, room.tape.repeats):
        end = min(first + room.tape.repeats, rows)
        tape = Matrices(room.tape.cells, room.tape.places, end - first)
        features = seen.features[first * count : end * count]
        activate(room.turned, features, seen.context[first:end], tape)
        if backward:
            add_gradients(weights, features, tape, scores[first:end], values[first:end], room.sums)
        else:
            read_off(room.turned, tape, scores[first:end], values[first:end])
    habits = matrix(room.sums if backward else room.turned, HABITS)
    for row in range(len(seen.habit)):
        for item in range(count):
            if backward:
                habits[item, seen.habit[row]] += scores[row, item]
            else:
                scores[row, item] += habits[item, seen.habit[row]]
    if backward:
        transpose_all(room.sums, weights)


@subroutine
def _layers(weights: Matrices) -> int:
    return len(weights.places) // _PER_PART - 1


@subroutine
def activate(turned: Matrices, features: Array, context: Array, tape: Matrices) -> None:
    """Take one block through all layers."""
    zeros = matrix(tape, _SCRATCH.zeros)
    spread = matrix(tape, _SCRATCH.spread)
    items = matrix(tape, _STAGE.items)
    multiply(features, matrix(turned, _END.embed), zeros, 0.0, items)
    for at in range(0, _layers(turned) * _PER_PART, _PER_PART):
        shares = matrix(tape, at + _STAGE.shares)
        joined = matrix(tape, at + _STAGE.joined)
        _share_out(features, at == 0, shares)
        _pool(items, shares, context, joined)
        context = matrix(tape, at + _STAGE.context)
        bias = matrix(turned, at + _LAYER.gather_bias)
        multiply(joined, matrix(turned, at + _LAYER.gather), bias, 0.0, context)
        bias = matrix(turned, at + _LAYER.spread_bias)
        multiply(context, matrix(turned, at + _LAYER.spread), bias, NO_FLOOR, spread)
        after = matrix(tape, at + _PER_PART + _STAGE.items)
        if at:
            multiply(items, matrix(turned, at + _LAYER.mix), zeros, NO_FLOOR, after)
        _hand_out(after if at else items, spread, after)
        items = after


@subroutine
def read_off(turned: Matrices, tape: Matrices, scores: Array, values: Array) -> None:
    """An activated block's scores, without the habits', and its values."""
    end = _layers(turned) * _PER_PART
    _score(matrix(tape, end + _STAGE.items), matrix(turned, _END.score), scores)
    context = matrix(tape, end - _PER_PART + _STAGE.context)
    bias = matrix(turned, _END.value_bias)
    multiply(context, matrix(turned, _END.value), bias, NO_FLOOR, values)


@subroutine
def add_gradients(
    weights: Matrices,
    features: Array,
    tape: Matrices,
    of_scores: Array,
    of_values: Array,
    sums: Matrices,
) -> None:
    """Take one block back through all layers. Activations are overwritten once they are used."""
    zeros = matrix(tape, _SCRATCH.zeros)
    ones = matrix(tape, _SCRATCH.ones)
    of_spread = matrix(tape, _SCRATCH.spread)
    of_context = matrix(tape, _SCRATCH.of_context)
    of_items = matrix(tape, _SCRATCH.of_items)
    last = (_layers(weights) - 1) * _PER_PART
    spare = matrix(tape, last + _PER_PART + _STAGE.items)
    width = spare.shape[1]
    add_product_of_turned(of_scores.reshape(len(spare), 1), spare, matrix(sums, _END.score))
    add_product_of_turned(matrix(tape, last + _STAGE.context), of_values, matrix(sums, _END.value))
    add_product_of_turned(ones, of_values, matrix(sums, _END.value_bias))
    score = matrix(weights, _END.score).reshape(1, width)
    _through_relu(spare, zeros[:1], of_scores, score, 0, of_items, of_spread)
    # What a context gets from above: first from the value, and then from the next layer.
    factors = of_values
    above = matrix(weights, _END.value)
    for at in range(last, -1, -_PER_PART):
        items = matrix(tape, at + _STAGE.items)
        context = matrix(tape, at + _STAGE.context)
        joined = matrix(tape, at + _STAGE.joined)
        add_product_of_turned(context, of_spread, matrix(sums, at + _LAYER.spread))
        add_product_of_turned(ones, of_spread, matrix(sums, at + _LAYER.spread_bias))
        multiply(of_spread, matrix(weights, at + _LAYER.spread), zeros, NO_FLOOR, of_context)
        offset = width * (at != last)
        _through_relu(context, of_context, factors, above, offset, of_context, of_context)
        add_product_of_turned(joined, of_context, matrix(sums, at + _LAYER.gather))
        add_product_of_turned(ones, of_context, matrix(sums, at + _LAYER.gather_bias))
        if at:
            add_product_of_turned(items, of_items, matrix(sums, at + _LAYER.mix))
            multiply(of_items, matrix(weights, at + _LAYER.mix), zeros, NO_FLOOR, spare)
            of_items, spare = spare, of_items
        factors = ones
        above = matrix(tape, at + _STAGE.of_joined)
        multiply(of_context, matrix(weights, at + _LAYER.gather), zeros, NO_FLOOR, above)
        shares = matrix(tape, at + _STAGE.shares)
        _through_relu(items, of_items, shares, above, 0, of_items, of_spread)
    add_product_of_turned(features, of_items, matrix(sums, _END.embed))


@subroutine
def _share_out(features: Array, alike: bool, shares: Array) -> None:
    rows, count = shares.shape
    for row in range(rows):
        present = np.float32(0)
        for item in range(count):
            present += features[row * count + item, 0]
        share = np.float32(1) / max(present, np.float32(1))
        for item in range(count):
            shares[row, item] = share if alike else share * features[row * count + item, 0]


@subroutine
def _pool(items: Array, shares: Array, context: Array, joined: Array) -> None:
    rows, count = shares.shape
    width = items.shape[1]
    for row in range(rows):
        for column in range(0, width, LANES):
            pooled = splat(0)
            for item in range(count):
                lanes = load(items, row * count + item, column)
                pooled = add_product(pooled, splat(shares[row, item]), lanes)
            store(joined, row, column, pooled)
        for column in range(0, context.shape[1], LANES):
            store(joined, row, width + column, load(context, row, column))


@subroutine
def _hand_out(mixed: Array, spread: Array, out: Array) -> None:
    count = len(out) // len(spread)
    for row in range(len(spread)):
        for column in range(0, out.shape[1], LANES):
            common = load(spread, row, column)
            for line in range(row * count, (row + 1) * count):
                store(out, line, column, relu(add(load(mixed, line, column), common)))


@subroutine
def _score(items: Array, score: Array, scores: Array) -> None:
    rows, count = scores.shape
    for row in range(rows):
        for item in range(count):
            scored = splat(0)
            for column in range(0, items.shape[1], LANES):
                lanes = load(items, row * count + item, column)
                scored = add_product(scored, lanes, load(score, 0, column))
            scores[row, item] = total(scored)


@subroutine
def _through_relu(
    active: Array, direct: Array, shares: Array, shared: Array, offset: int, out: Array, sums: Array
) -> None:
    """The gradient before the ReLU that gave `active`, and its sum per observation.

    After the ReLU it is `direct`, plus each item's share of its observation's `shared` row from
    `offset` on. Either may be one row for all.
    """
    rows, count = shares.shape
    for row in range(rows):
        for column in range(0, out.shape[1], LANES):
            common = load(shared, min(row, len(shared) - 1), offset + column)
            summed = splat(0)
            for item in range(count):
                line = row * count + item
                own = load(direct, min(line, len(direct) - 1), column)
                after = add_product(own, splat(shares[row, item]), common)
                before = where_active(load(active, line, column), after)
                store(out, line, column, before)
                summed = add(summed, before)
            store(sums, row, column, summed)
