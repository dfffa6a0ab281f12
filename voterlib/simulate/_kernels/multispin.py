"""Multi-spin coding: 64 runs on a square lattice, side by side in the bits of one word.

Each site has a word, and bit k of it, "lane" k, is that site's voter in run k: 1 for up. One
bitwise operation then does the same step in all 64 runs.

As in `lattice.py`, visits go to random sites at a constant rate, and a visited voter flips with
the chance (its rate)/(the highest rate). Here a visit goes to the same site in every lane, but
each lane tosses its own coin. So each run, taken alone, has exactly the right law. But the runs
in a word share their visits, and are correlated. Only different words are independent.

The voter model has a shortcut: its visits go to a pair of neighbours, who leave in agreement.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from voterlib._checks import Floats, Spins

from .coins import BLOCK, LANES, Coins, Words, seed_coins, toss
from .jit import count_ones, helper, is_raised, kernel
from .random import Key, Stream, choose, draw, open_stream, u64
from .runs import FLIPS, GIVEN, TIME, UP, Flag, Runs, Seating, draw_start

Counts = NDArray[np.int64]

# With fewer flips to a visit than this, in all lanes together, the general kernel is quicker.
QUIET = 0.15
_SPELL = 20_000  # the fewest visits over which that is judged
_SWEEPS = 8  # between two searches for frozen lanes, each of which costs about one sweep
_WORD_STREAMS = 2**62  # from here on, streams belong to words and not to single runs
FREE = -1


class Lattices(NamedTuple):
    voters: Words  # (sites,) row after row
    neighbours: NDArray[np.uint32]  # (4 × sites,) the sites above, left, below and right of each
    columns: int


@helper
def lane_bit(lane: int) -> u64:
    return u64(1) << u64(lane)


@helper
def first_lanes(count: int) -> u64:
    """A word with a 1 in each of the first `count` lanes, for a count from 1 to 64."""
    return ~u64(0) >> u64(LANES - count)


@helper
def _where(condition: u64, if_true: u64, if_false: u64) -> u64:
    """`np.where`, lane by lane."""
    return (condition & if_true) | (~condition & if_false)


@helper
def _neighbour(lattices: Lattices, site: u64, side: int) -> u64:
    return u64(lattices.neighbours[u64(4) * site + u64(side)])


@helper
def pick_by_opponents(
    lattices: Lattices, site: u64, options: tuple[u64, u64, u64, u64, u64]
) -> u64:
    """In each lane, the bit of `options[k]`, where k is the number of that voter's opponents."""
    voters = lattices.voters
    own = voters[site]
    above = own ^ voters[_neighbour(lattices, site, 0)]  # 1 where that neighbour disagrees
    left = own ^ voters[_neighbour(lattices, site, 1)]
    below = own ^ voters[_neighbour(lattices, site, 2)]
    right = own ^ voters[_neighbour(lattices, site, 3)]

    either_vertical = above | below
    both_vertical = above & below
    either_sideways = left | right
    both_sideways = left & right
    one_or_more = either_vertical | either_sideways
    two_or_more = (either_vertical & either_sideways) | both_vertical | both_sideways
    three_or_more = (both_vertical & either_sideways) | (both_sideways & either_vertical)
    four = both_vertical & both_sideways

    chosen = _where(one_or_more, options[1], options[0])
    chosen = _where(two_or_more, options[2], chosen)
    chosen = _where(three_or_more, options[3], chosen)
    return _where(four, options[4], chosen)


@helper
def _flip_by_coins(
    lattices: Lattices, coins: Coins, in_use: u64, flipped: Words, stream: Stream
) -> Stream:
    """Each visited voter looks at the coin for its number of opponents, and flips if it shows 1."""
    stream = toss(coins, stream)
    tosses = coins.tosses
    for i in range(flipped.size):
        bits, stream = draw(stream)
        chosen, _ = choose(bits, lattices.voters.size)
        site = u64(chosen)
        options = (
            tosses[i],
            tosses[i + BLOCK],
            tosses[i + 2 * BLOCK],
            tosses[i + 3 * BLOCK],
            tosses[i + 4 * BLOCK],
        )
        flipping = pick_by_opponents(lattices, site, options) & in_use
        lattices.voters[site] ^= flipping
        flipped[i] = flipping
    return stream


@helper
def _settle_pairs(lattices: Lattices, flipped: Words, stream: Stream) -> Stream:
    """The voter model needs no counting. Two neighbours meet, and a coin says who copies whom.

    The lanes hand their coins on: each visit moves them up by one lane, and tosses a new one only
    for the first. So no lane sees a coin twice, and no two lanes use one at the same visit.
    """
    voters = lattices.voters
    site_wins, stream = draw(stream)
    for i in range(flipped.size):
        # One entry in the table of neighbours names both voters.
        bits, stream = draw(stream)
        entry, _ = choose(bits, lattices.neighbours.size)
        site = u64(entry) // u64(4)
        neighbour = lattices.neighbours[u64(entry)]

        # That choice rests on the highest bits, so the lowest is free to be the new coin.
        site_wins = (site_wins << u64(1)) | (bits & u64(1))
        agreed = _where(site_wins, voters[site], voters[neighbour])
        flipped[i] = voters[site] ^ voters[neighbour]
        voters[site] = agreed
        voters[neighbour] = agreed
    return stream


@helper
def visit_block(
    lattices: Lattices, coins: Coins, in_use: u64, flipped: Words, stream: Stream
) -> tuple[int, Stream]:
    """Make one visit for each entry of `flipped`, up to a BLOCK, and write there who flipped.

    Only the lanes `in_use` change. Returns the number of flips in all of them.
    """
    if coins.is_voter_model:  # its other lanes are in consensus, so they stay as they are
        stream = _settle_pairs(lattices, flipped, stream)
    else:
        stream = _flip_by_coins(lattices, coins, in_use, flipped, stream)

    flips = 0
    for i in range(flipped.size):
        flips += count_ones(flipped[i])
    return flips, stream


@helper
def _write_lane(voters: Words, lane: int, spins: Spins) -> None:
    for site in range(voters.size):
        is_up = u64(spins[site] > 0)
        others = voters[site] & ~lane_bit(lane)
        voters[site] = others | (is_up << u64(lane))


@helper
def seat(lattices: Lattices, lane: int, seating: Seating, stream: Stream) -> Stream:
    """Put a new start in one lane."""
    if seating.kind != GIVEN:
        stream = draw_start(seating, stream)
        _write_lane(lattices.voters, lane, seating.spins)
        return stream

    # The lattice wraps round, so a shifted start is as good. It meets the shared visits in
    # another order, which makes the lanes less alike.
    size = lattices.voters.size
    columns = lattices.columns
    bits, stream = draw(stream)
    shift, _ = choose(bits, size)
    sideways = shift % columns
    for start in range(0, size, columns):
        row = lattices.voters[start : start + columns]
        from_start = (start + shift - sideways) % size
        from_row = seating.spins[from_start : from_start + columns]
        _write_lane(row[: columns - sideways], lane, from_row[sideways:])
        _write_lane(row[columns - sideways :], lane, from_row[:sideways])
    return stream


@helper
def _add_lanes(words: Words, counts: Counts) -> None:
    """Add to `counts[k]` the number of words that have a 1 in lane k.

    Eight lanes are added up at once, one in each byte of a word. A byte can count to 255.
    """
    lowest_of_each_byte = u64(0x0101010101010101)
    for first in range(0, words.size, 255):
        some = words[first : first + 255]
        for bit in range(8):
            sums = u64(0)
            for i in range(some.size):
                sums += (some[i] >> u64(bit)) & lowest_of_each_byte
            for byte in range(8):
                counts[8 * byte + bit] += np.int64((sums >> u64(8 * byte)) & u64(255))


@helper
def _count(lattices: Lattices, scratch: Words, n_up: Counts, n_walls: Counts) -> None:
    voters = lattices.voters
    _add_lanes(voters, n_up)
    for side in range(2):  # above and left, so that each pair is counted once
        for site in range(voters.size):
            scratch[site] = voters[site] ^ voters[_neighbour(lattices, u64(site), side)]
        _add_lanes(scratch[: voters.size], n_walls)


# Runs in time. A small lattice takes less time than a call from Python, so these two kernels take a
# stack of independent words, whose `voters` have shape (words, sites).


@helper
def _one_word(stack: Lattices, word: int) -> Lattices:
    return Lattices(stack.voters[word], stack.neighbours, stack.columns)


@kernel
def seat_lanes(stack: Lattices, lanes: int, seating: Seating, key: Key) -> None:
    stream = open_stream(key, 0, 0)
    for word in range(len(stack.voters)):
        for lane in range(lanes):
            stream = seat(_one_word(stack, word), lane, seating, stream)


@kernel
def watch(
    stack: Lattices,
    coins: Coins,
    lanes: int,
    visits: Counts,
    n_up: Counts,
    n_walls: Counts,
    scratch: Words,
    key: Key,
    stop: Flag,
) -> int:
    """Follow the first `lanes` runs of each word, and look at them at times. Returns their flips.

    visits : (looks, words) how many visits to make before each look
    n_up, n_walls : (looks, words, 64) zeros, to be filled with what each look finds in each lane
    scratch : (at least sites, and at least BLOCK,)
    """
    stream = seed_coins(coins, open_stream(key, 0, 0))
    in_use = first_lanes(lanes)
    flips = 0
    for word in range(len(stack.voters)):
        lattices = _one_word(stack, word)
        for look in range(len(visits)):
            for done in range(0, visits[look, word], BLOCK):
                if is_raised(stop):
                    return flips
                count = min(BLOCK, visits[look, word] - done)
                made, stream = visit_block(lattices, coins, in_use, scratch[:count], stream)
                flips += made
            _count(lattices, scratch, n_up[look, word], n_walls[look, word])
    return flips


# Runs to the end. When a run freezes, the next one takes over its lane. All the runs that were
# asked for are finished, whether short or long, so this favours none.


class Lanes(NamedTuple):
    """What each lane is doing. Its clock is the number of visits since the batch began."""

    run: Counts  # (64,) which of the batch's runs it holds, or FREE
    began: Counts  # (64,) when that run began
    last_flip: Counts  # (64,) when it last changed
    journal: Words  # (2, BLOCK) who flipped at each visit of the last two blocks


@helper
def _any_of(words: Words) -> u64:
    """The lanes in which any of these words has a 1."""
    found = u64(0)
    for i in range(words.size):
        found |= words[i]
    return found


@helper
def _note_last_flips(lanes: Lanes, wanted: u64, flipped: Words, ended: int) -> None:
    """Read a block of the journal backwards, until each wanted lane's last flip has been met."""
    for ago in range(BLOCK):
        if not wanted:
            return
        met = flipped[BLOCK - 1 - ago] & wanted
        wanted ^= met
        while met:
            lowest = met & (~met + u64(1))
            lanes.last_flip[count_ones(lowest - u64(1))] = ended - ago
            met ^= lowest


@helper
def _frozen_lanes(lattices: Lattices, coins: Coins, in_use: u64) -> u64:
    """The lanes in which no voter has a chance to flip."""
    if coins.is_voter_model:  # only consensus stops it, and that is far quicker to find
        voters = lattices.voters
        divided = u64(0)
        for site in range(voters.size):
            divided |= voters[site] ^ voters[0]
        return in_use & ~divided

    every_lane = ~u64(0)
    can_flip = (
        every_lane * u64(coins.chance[0] > 0),
        every_lane * u64(coins.chance[1] > 0),
        every_lane * u64(coins.chance[2] > 0),
        every_lane * u64(coins.chance[3] > 0),
        every_lane * u64(coins.chance[4] > 0),
    )
    frozen = in_use
    for site in range(lattices.voters.size):
        frozen &= ~pick_by_opponents(lattices, u64(site), can_flip)
        if not frozen:
            break
    return frozen


@helper
def _n_up(lattices: Lattices, lane: int) -> int:
    count = 0
    for site in range(lattices.voters.size):
        count += int(lattices.voters[site] & lane_bit(lane) != 0)
    return count


@helper
def _advance(
    lattices: Lattices, coins: Coins, lanes: Lanes, in_use: u64, now: int, stream: Stream
) -> tuple[int, int, Stream]:
    """Make some sweeps. Returns the clock after them, and their flips."""
    until = now + _SWEEPS * lattices.voters.size
    earlier = lanes.journal[0]
    latest = lanes.journal[1]
    were_moving = u64(0)
    flips = 0
    while now < until:
        earlier, latest = latest, earlier
        made, stream = visit_block(lattices, coins, in_use, latest, stream)
        flips += made
        # A lane that is still moving had not made its last flip, and nearly all of them are.
        are_moving = _any_of(latest)
        _note_last_flips(lanes, were_moving & ~are_moving, earlier, now)
        were_moving = are_moving
        now += BLOCK
    _note_last_flips(lanes, were_moving, latest, now)
    return now, flips, stream


@kernel
def run_lanes(
    lattices: Lattices,
    coins: Coins,
    lanes: Lanes,
    seating: Seating,
    runs: Runs,
    results: Floats,
    stop: Flag,
) -> int:
    """Do a batch of runs, until all have ended or it no longer pays. Returns how many were begun.

    results : (4, runs) as `runs.py` lays them out, but with times counted in visits, and with
        the flips of all the runs under the first. A run that is left unfinished is still in its
        lane, and has the time that it has taken so far.
    """
    stream = open_stream(runs.key, runs.start, _WORD_STREAMS + runs.first)
    stream = seed_coins(coins, stream)
    in_use = u64(0)
    begun = 0
    now = 0
    spell_began = 0
    spell_flips = 0
    while True:
        for lane in range(LANES):
            if lanes.run[lane] == FREE and begun < results.shape[1]:
                stream = seat(lattices, lane, seating, stream)
                lanes.run[lane] = begun
                lanes.began[lane] = now
                lanes.last_flip[lane] = now
                in_use |= lane_bit(lane)
                begun += 1
        if not in_use:
            return begun

        now, flips, stream = _advance(lattices, coins, lanes, in_use, now, stream)
        results[FLIPS, 0] += flips
        spell_flips += flips

        frozen = _frozen_lanes(lattices, coins, in_use)
        oldest = 0
        for lane in range(LANES):
            run = lanes.run[lane]
            if frozen & lane_bit(lane):
                results[UP, run] = _n_up(lattices, lane)
                results[TIME, run] = lanes.last_flip[lane] - lanes.began[lane]
                lanes.run[lane] = FREE
            elif run != FREE:
                results[TIME, run] = now - lanes.began[lane]
                oldest = max(oldest, now - lanes.began[lane])
        in_use ^= frozen

        # A very old run may be endless. That too is left to the general kernel, which can tell.
        if is_raised(stop) or oldest > runs.limit:
            return begun
        if now - spell_began >= _SPELL:
            if spell_flips < QUIET * (now - spell_began):
                return begun
            spell_began = now
            spell_flips = 0
