"""The paths of `[traffic]`. Points in the plane are north + i·east, so angles are headings."""

import math

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sim._paths import Paths, to_axes
from sim._ragged import spread, sum_before
from sim._random import gauss_markov
from sim._scenario import Traffic
from tracker._data import Floats, Ints

Plane = NDArray[np.complex128]


def random_paths(traffic: Traffic, duration: float, dimensions: int, random: Generator) -> Paths:
    """Draw every target's path at once."""
    life_draws, start_draws, turn_draws, noise_draws, stop_draws, wander_draws = random.spawn(6)
    family_draws = random.spawn(1)[0]
    start, end = _lives(traffic, duration, life_draws)
    place, velocity, height, climb = _first_states(traffic, start_draws)
    mothers = 3 * np.arange(int(traffic.family_share * traffic.count / 3))
    end[mothers] = family_draws.uniform(start[mothers], end[mothers])
    for daughters in mothers + 1, mothers + 2:
        start[daughters], end[daughters] = np.nextafter(end[mothers], np.inf), duration

    step = traffic.step
    knots = 2 + (np.maximum(end - start, 0) / step).astype(np.int64)
    target, index = spread(knots)
    elapsed = index.astype(np.float64) * step
    pace, new_direction = _stops(traffic, knots, stop_draws)
    turn = _turns(traffic, knots, turn_draws) + new_direction

    # White acceleration over a step: Δv ~ N(0, q·T), and Δx = Δv·T/2 + N(0, q·T³/12).
    # It is the same in all directions, so it can be drawn in the frame that turns with the target.
    kick, jolt = (_normal(noise_draws, len(target)) for _ in range(2))
    kick *= math.sqrt(traffic.process_noise * step)
    jolt *= math.sqrt(traffic.process_noise * step**3 / 12)
    frame = np.exp(1j * sum_before(turn, index))
    unturned = velocity[target] + sum_before(kick, index)
    chord = frame * np.exp(0.5j * turn) * np.sinc(turn / (2 * np.pi))
    moves = chord * ((unturned + kick / 2) * step + jolt)
    plane_velocity = frame * unturned

    rows = np.flatnonzero((wander_draws.random(len(knots)) < traffic.wander_share)[target])
    drift = gauss_markov(target[rows], elapsed[rows], traffic.wander_time, 2, wander_draws)
    plane_velocity[rows] = np.abs(velocity[target[rows]]) * (drift @ [1, 1j]) / math.sqrt(2)
    moves[rows] = _mean_over_step(plane_velocity)[rows] * step
    moves *= _mean_over_step(pace)

    time = start[target] + elapsed
    height[mothers + 1] = height[mothers + 2] = height[mothers] + (climb * (end - start))[mothers]
    heights = height[target] + climb[target] * elapsed
    travelled = sum_before(moves, index)
    divided = place[mothers] + travelled[np.cumsum(knots)[mothers] - 2]
    aside = traffic.daughters_apart / 2 * np.exp(2j * np.pi * family_draws.random(len(mothers)))
    place[mothers + 1], place[mothers + 2] = divided + aside, divided - aside
    position = to_axes(place[target] + travelled, heights, dimensions)

    outside = np.zeros(len(target), dtype=bool)
    for values, limits in zip(position.T, dict(traffic.region).values(), strict=False):
        if limits is not None:
            outside |= (values < limits[0]) | (values > limits[1])
    np.minimum.at(end, target[outside], start[target[outside]] + (index[outside] - 1) * step)
    velocities = to_axes(plane_velocity * pace, climb[target], dimensions)
    return Paths(start, end, knots, time, position, velocities)


def _normal(random: Generator, count: int) -> Plane:
    return random.standard_normal(2 * count).view(np.complex128)


def _mean_over_step(values: NDArray) -> NDArray:
    """Of the step after each knot. That after a target's last knot is never taken."""
    return (values + np.roll(values, -1)) / 2


def _lives(traffic: Traffic, duration: float, random: Generator) -> tuple[Floats, Floats]:
    count = traffic.count
    late, mortal = random.random((2, count)) < [[traffic.late_share], [traffic.mortal_share]]
    start = late * random.uniform(*(traffic.late_start or (0.0, duration)), count)
    lifetime = random.uniform(*(traffic.lifetime or (0.0, duration)), count)
    return start, np.where(mortal, np.minimum(start + lifetime, duration), duration)


def _first_states(traffic: Traffic, random: Generator) -> tuple[Plane, Plane, Floats, Floats]:
    """Each target's place and velocity in the plane, then its height and climb."""
    count, margin = traffic.count, traffic.margin
    east, north, height = (
        random.uniform(limits[0] + margin, limits[1] - margin, count) if limits else np.zeros(count)
        for limits in dict(traffic.region).values()
    )
    place = north + 1j * east
    speed = random.uniform(*traffic.speed, count)
    heading = random.uniform(0, 2 * np.pi, count)
    climb = random.uniform(-traffic.climb, traffic.climb, count)
    if traffic.towards is not None:
        aim = complex(*traffic.towards[::-1]) + traffic.scatter * _normal(random, count)
        if traffic.arrival is None:
            heading = np.angle(aim - place)
        else:
            place = aim - traffic.arrival * speed * np.exp(1j * heading)
    return place, speed * np.exp(1j * heading), height, climb


def _turns(traffic: Traffic, knots: Ints, random: Generator) -> Floats:
    """The radians turned in the step after each knot: straight and turning spells alternate."""
    turn = np.zeros(knots.sum())
    if traffic.turn_rate[1] == 0:
        return turn
    after = np.cumsum(knots)
    now = after - knots
    while count := len(now):
        straight = np.minimum(
            random.exponential(traffic.straight_time, count) / traffic.step, after
        )
        turning = np.minimum(random.uniform(*traffic.turn_time, count) / traffic.step, after)
        rate = np.radians(random.uniform(*traffic.turn_rate, count)) * random.choice([-1, 1], count)
        begin = np.minimum(now + np.rint(straight).astype(np.int64), after)
        now = np.minimum(begin + np.maximum(np.rint(turning).astype(np.int64), 1), after)
        spell, index = spread(now - begin)
        turn[begin[spell] + index] = rate[spell] * traffic.step
        now, after = now[now < after], after[now < after]
    return turn


def _stops(traffic: Traffic, knots: Ints, random: Generator) -> tuple[Floats, Floats]:
    """The share of its speed that a target has at each knot, and the radians turned at rest."""
    pace, turn = np.ones(knots.sum()), np.zeros(knots.sum())
    if traffic.stop_time is None:
        return pace, turn
    after = np.cumsum(knots)
    now = after - knots
    braking = max(round(traffic.braking_time / traffic.step), 1)
    while count := len(now):
        going = np.rint(random.exponential(traffic.go_time, count) / traffic.step)
        standing = np.maximum(np.rint(random.uniform(*traffic.stop_time, count) / traffic.step), 1)
        begin = np.minimum(now + going, after).astype(np.int64)
        now = np.minimum(begin + standing + 2 * braking, after).astype(np.int64)
        spell, index = spread(now - begin)
        from_rest = np.maximum(braking - index, index - braking - standing[spell])
        pace[begin[spell] + index] = np.maximum(from_rest, 0) / braking
        halts = (begin[spell] + index)[index == braking]
        turn[halts] = random.uniform(-np.pi, np.pi, len(halts))
        now, after = now[now < after], after[now < after]
    return pace, turn
