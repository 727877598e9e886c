"""Pitman-Yor processes as Chinese restaurants with explicit tables, many in one set of arrays.

Customers of one dish are exchangeable, so none is told from another: the one who leaves is drawn
at random. Every move is journalled, so that a rejected proposal can be undone exactly.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..draws import uniform
from ..jit import kernel, small_subroutine, subroutine

NO_TABLE = -1


class Seating(NamedTuple):
    """Record arrays, whose fields are in `records`."""

    restaurants: np.ndarray
    dishes: np.ndarray
    tables: np.ndarray  # Each dish's tables form a linked list, and so do the free ones.
    journal: np.ndarray  # The moves since `forget_moves`.
    state: np.ndarray  # One record.


@small_subroutine
def shares(seating: Seating, restaurant: int) -> tuple[float, float, float]:
    """Return the discount, the chance for each unit of `joined`, and that of a new table."""
    place = seating.restaurants[np.uintp(restaurant)]
    return place.discount, 1 / (place.customers + place.strength), base_share(seating, restaurant)


@small_subroutine
def joined(served: Any, discount: float) -> float:
    return served.customers - served.tables * discount


@small_subroutine
def cached_share(seating: Seating, restaurant: int, dish: int) -> float:
    """Return the chance that the next customer joins one of a dish's tables."""
    place = seating.restaurants[np.uintp(restaurant)]
    weight = joined(seating.dishes[np.uintp(dish)], place.discount)
    return weight / (place.customers + place.strength)


@small_subroutine
def base_share(seating: Seating, restaurant: int) -> float:
    """Return the chance that the next customer opens a table, for a dish from the base."""
    place = seating.restaurants[np.uintp(restaurant)]
    return (place.tables * place.discount + place.strength) / (place.customers + place.strength)


@small_subroutine
def _choose_table(tables: np.ndarray, served: Any, point: float, discount: float) -> int:
    """Return the dish's table at a point along their discounted sizes, and move it to the front.

    A common dish has hundreds of tables. So the few large ones are found first.
    """
    before, table = NO_TABLE, served.first_table
    point -= tables[table].size - discount
    while point >= 0 and tables[table].next != NO_TABLE:
        before, table = table, tables[table].next
        point -= tables[table].size - discount
    if before != NO_TABLE:
        tables[before].next, tables[table].next = tables[table].next, served.first_table
        served.first_table = table
    return table


@small_subroutine
def seat(seating: Seating, restaurant: int, dish: int, base: float, rng: np.ndarray) -> bool:
    """Add a customer for a dish with this base probability. Return whether a table opened."""
    place, served = seating.restaurants[restaurant], seating.dishes[dish]
    cached = joined(served, place.discount)
    fresh = (place.tables * place.discount + place.strength) * base
    left = uniform(rng) * (cached + fresh)
    table = (
        _choose_table(seating.tables, served, left, place.discount) if left < cached else NO_TABLE
    )
    opens = table == NO_TABLE
    _move(seating, restaurant, dish, seating.state[0].free_table if opens else table, 1)
    return opens


@small_subroutine
def unseat(seating: Seating, restaurant: int, dish: int, rng: np.ndarray) -> bool:
    """Remove one of a dish's customers. Return whether a table closed."""
    served = seating.dishes[dish]
    table = _choose_table(seating.tables, served, uniform(rng) * served.customers, 0.0)
    _move(seating, restaurant, dish, table, -1)
    return seating.tables[table].size == 0


@small_subroutine
def forget_moves(seating: Seating) -> None:
    seating.state[0].moves = 0


@subroutine
def undo_moves(seating: Seating) -> None:
    """Take back the journal's moves. Free tables are a stack, so each reopens where it was."""
    for index in range(seating.state[0].moves - 1, -1, -1):
        move = seating.journal[index]
        _resize(seating, move.restaurant, move.dish, move.table, -move.change)
    forget_moves(seating)


@small_subroutine
def _move(seating: Seating, restaurant: int, dish: int, table: int, change: int) -> None:
    move = seating.journal[seating.state[0].moves]
    move.restaurant, move.dish, move.table, move.change = restaurant, dish, table, change
    seating.state[0].moves += 1
    _resize(seating, move.restaurant, move.dish, move.table, np.intp(change))  # type: ignore[arg-type]


@small_subroutine
def _resize(seating: Seating, restaurant: int, dish: int, table: int, change: int) -> None:
    place, served = seating.restaurants[restaurant], seating.dishes[dish]
    tables, state = seating.tables, seating.state[0]
    this = tables[table]
    place.customers += change
    served.customers += change
    this.size += change
    if this.size == 1 and change == 1:
        state.free_table = this.next
        this.restaurant, this.dish, this.next = restaurant, dish, served.first_table
        served.first_table = table
    elif this.size == 0:
        if served.first_table == table:
            served.first_table = this.next
        else:
            before = served.first_table
            while tables[before].next != table:
                before = tables[before].next
            tables[before].next = this.next
        this.next, state.free_table = state.free_table, table
    else:
        return
    place.tables += change
    served.tables += change


@subroutine
def _log_of_sizes(sizes: np.ndarray, discount: float, strength: float) -> float:
    """Return the log-probability of one restaurant's seating: equation 3 of Cohn et al."""
    total, customers, of_one = 0.0, 0, math.lgamma(1 - discount)
    for table in range(len(sizes)):
        customers += sizes[table]
        if table:
            total += math.log(table * discount + strength)
        if sizes[table] > 1:
            total += math.lgamma(sizes[table] - discount) - of_one
    return total + math.lgamma(1 + strength) - math.lgamma(customers + strength)


@kernel
def resample_hyperparameters(
    restaurants: np.ndarray, sizes: np.ndarray, rounds: int, rng: np.ndarray
) -> float:
    """Slice-sample each discount and strength, and return the log-probability of the seating.

    The priors are Beta(1, 1) and Gamma(1, 1), so both the discount and exp(-strength) are uniform
    on (0, 1) beforehand. The slice shrinks from that whole interval, and needs no step size.

    sizes: The tables of each restaurant in turn.
    """
    total, first = 0.0, 0
    for place in restaurants:
        if place.tables == 0:
            continue
        own = sizes[first : first + place.tables]
        first += place.tables
        height = _log_of_sizes(own, place.discount, place.strength)
        for step in range(2 * rounds):
            if step % 2 == 0 and place.discount == 0:  # A Dirichlet process stays one.
                continue
            now = math.exp(-place.strength) if step % 2 else place.discount
            level, low, high = height + math.log(uniform(rng)), 0.0, 1.0
            for _ in range(1000):  # Ends within dozens, unless rounding leaves no point inside.
                point = low + uniform(rng) * (high - low)
                discount = place.discount if step % 2 else point
                strength = -math.log(point) if step % 2 else place.strength
                there = _log_of_sizes(own, discount, strength)
                if 0 < point < 1 and there > level:
                    place.discount, place.strength, height = discount, strength, there
                    break
                low, high = (point, high) if point < now else (low, point)
        total += height
    return total
