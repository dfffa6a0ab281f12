"""Run 64 lattices in the bits, or lanes, of one word: when to do so, and how.

`_kernels/multispin.py` explains the method. `run_in_lanes` takes runs to their end, and `Units`
follow them in time. Both finish their runs one by one, once a word has fallen quiet.
"""

import math
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from voterlib._checks import Floats, Spins
from voterlib._starts import Starts
from voterlib.rules import LatticeVoter, Rule
from voterlib.simulate._dispatch import Shape, is_voter_model, neighbour_table, new_key, run_to_end
from voterlib.simulate._kernels import multispin
from voterlib.simulate._kernels.coins import BLOCK, LANES, Coins, Words
from voterlib.simulate._kernels.multispin import FREE, QUIET, Lanes, Lattices, run_lanes
from voterlib.simulate._kernels.random import Key
from voterlib.simulate._kernels.runs import GIVEN, TIME, Flag, Runs, Seating, seat_one
from voterlib.simulate.trajectory import History

# The runs in a word are correlated, so an error bar comes from the scatter between words. With
# fewer runs than would fill this many words, we use fewer lanes and not fewer words.
MIN_WORDS = 16
_MIN_PARTING = 0.1  # the share of one lane's first flips that another must sit out
_MAX_SITES = 2**20  # at 24 bytes a site, for each thread
_MIN_LANES = 4  # fewer runs are quicker one by one
_MIN_WORK_IN_LANES = 500_000  # runs × size²; less is done before the words are set up
_MIN_SHARE_OF_RATE = 0.01  # with a slower move than this, runs soon fall quiet and leave the word
_MAX_DIGITS = 10  # of a coin's chance, built in pairs; more would cost more than they save

# Effort is counted in visits to a word, which take 3 to 15 ns each. Unlike a clock, that count
# is the same on every machine, so it can steer a simulation and leave it reproducible.
_EFFORT_OF_A_CALL = 5000  # from Python to a kernel
_EFFORT_OF_A_LOOK = 1000  # to add up what one look at a word saw
_SPELL = 200_000  # visits, between two decisions on whether a word still pays


# When runs share a word.


def can_use_words(rule: Rule, starts: Starts) -> bool:
    is_lattice = isinstance(rule, LatticeVoter) and not starts.mixed
    return is_lattice and starts.size <= _MAX_SITES and bool(rule.moves.rates.any())


def suits_runs_to_the_end(rule: Rule, starts: Starts, start: int, runs: int) -> bool:
    # A word must wait for its slowest run, so here it needs twice the lanes to pay.
    if not can_use_words(rule, starts) or runs < 2 * _MIN_LANES * MIN_WORDS:
        return False
    if would_be_copies(rule, starts.only_state(start)):
        return False
    rates = rule.moves.rates[rule.moves.rates > 0]
    waits_on_slow_moves = rates.min() < _MIN_SHARE_OF_RATE * rates.max()
    return runs * starts.size**2 >= _MIN_WORK_IN_LANES and not waits_on_slow_moves


def would_be_copies(rule: Rule, state: Spins | None) -> bool:
    """Whether lanes that all began in this state would stay much alike. None is a random state.

    They share their visits, so only their coins can part them. A flip whose chance is near 1
    happens in all of them.
    """
    if state is None:
        return False
    opponents = np.zeros(state.shape, np.int8)
    for axis in (0, 1):
        opponents += state != np.roll(state, 1, axis)
        opponents += state != np.roll(state, -1, axis)
    chance = _chances(rule)[opponents]
    flips_in_one_lane = chance.sum()
    of_those_not_in_another = (chance * (1 - chance)).sum()
    return bool(of_those_not_in_another < _MIN_PARTING * flips_in_one_lane)


def tosses_coins(rule: Rule) -> bool:
    """Whether a visit ever leaves a flip to chance."""
    chance = _chances(rule)
    return bool(((chance > 0) & (chance < 1)).any())


def _chances(rule: Rule) -> Floats:
    """That a visit flips a voter who has 0 to 4 opponents."""
    assert isinstance(rule, LatticeVoter)
    rates = np.array([rule.p0, *rule.p])
    return np.asarray(rates / rates.max())


# A word's arrays.


def rate_of_visits(rule: Rule, size: int) -> float:
    """Each site is visited at the highest of the rule's rates."""
    return float(rule.moves.rates.max()) * size


def as_lattices(voters: Words, shape: Shape) -> Lattices:
    return Lattices(voters, neighbour_table(shape), shape[1])


def spins_in(voters: Words, lane: int) -> Spins:
    """One lane's opinions, as ±1."""
    is_up = (voters >> np.uint64(lane)) & np.uint64(1)
    return np.where(is_up, np.int8(1), np.int8(-1))


def put_spins(voters: Words, lane: int, spins: Spins) -> None:
    """Write opinions into one lane."""
    bit = np.uint64(1 << lane)
    voters &= ~bit
    voters[spins.ravel() > 0] |= bit


def coins_for(rule: Rule) -> Coins:
    chance = _chances(rule)
    rarer_side = np.minimum(chance, 1 - chance)
    n_digits = _digits_needed(rarer_side)
    digits = np.floor(rarer_side * 2**n_digits)
    built = digits / 2**n_digits
    # That side stays hidden if it was not built and is not topped up:
    #     1 - rarer_side = (1 - built) (1 - top_up).
    top_up = (rarer_side - built) / (1 - built)

    tosses = np.zeros((5, BLOCK), np.uint64)
    tosses[chance == 1] = np.iinfo(np.uint64).max
    return Coins(
        chance=chance,
        is_voter_model=is_voter_model(chance),
        n_digits=n_digits,
        digits=digits.astype(np.int64),
        top_up_rate=-np.log1p(-top_up),
        tosses=tosses.ravel(),
        fair=np.empty(2 * BLOCK, np.uint64),
        generators=np.empty((4, BLOCK), np.uint64),
    )


def _digits_needed(chance: Floats) -> int:
    """Chances such as ½ and ¾ need few."""
    for n_digits in range(0, _MAX_DIGITS, 2):
        if (chance * 2**n_digits % 1 == 0).all():
            return n_digits
    return _MAX_DIGITS


def free_lanes() -> Lanes:
    return Lanes(
        run=np.full(LANES, FREE, np.int64),
        began=np.zeros(LANES, np.int64),
        last_flip=np.zeros(LANES, np.int64),
        journal=np.empty((2, BLOCK), np.uint64),
    )


# To the end.


def run_in_lanes(
    rule: Rule, shape: Shape, seating: Seating, runs: Runs, results: Floats, stop: Flag
) -> bool:
    """As `run_to_end`, for a lattice: 64 runs at a time while that pays, and then one by one."""
    size = math.prod(shape)
    lattices = as_lattices(np.zeros(size, np.uint64), shape)
    lanes = free_lanes()
    seating = seating._replace(spins=np.resize(seating.spins, size))
    begun = run_lanes(lattices, coins_for(rule), lanes, seating, runs, results, stop)
    results[TIME] /= rate_of_visits(rule, size)

    def one_by_one(start: Seating, first: int, count: int) -> bool:
        """Add to the results of so many runs what happens to them from this start."""
        added = np.zeros((len(results), count))
        numbered = runs._replace(first=runs.first + first)
        has_ended = run_to_end(rule, shape, False, start, numbered, added, stop)
        results[:, first : first + count] += added
        return has_ended

    for lane in np.flatnonzero(lanes.run != FREE).tolist():
        where_it_is = Seating(spins_in(lattices.voters, lane), GIVEN, 0.0)
        if not one_by_one(where_it_is, int(lanes.run[lane]), count=1):
            return False
    not_begun = results.shape[1] - begun
    return not_begun == 0 or one_by_one(seating, begun, not_begun)


# In time.


class Looks(NamedTuple):
    """What was seen of some units. The arrays have a row to each look, and a column to each run."""

    n_up: NDArray[np.int64]
    wall_density: Floats
    flips: int
    effort: float


def number_of_units(runs: int, in_words: bool) -> int:
    """How many units to share some runs among, if they may go in words or if they may not."""
    if not in_words or runs < _MIN_LANES * MIN_WORDS:
        return runs
    return max(MIN_WORDS, math.ceil(runs / LANES))


def runs_in_unit(unit: int, units: int, runs: int) -> int:
    """The runs are dealt out like cards, so the first units may have one more."""
    return len(range(unit, runs, units))


def generator_for(key: Key, *numbers: int) -> np.random.Generator:
    """Random numbers for one piece of a simulation, wherever that runs."""
    entropy = [int(word) for word in key]
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(entropy, spawn_key=numbers)))


@dataclass
class Units:
    """Some independent units, each of `lanes` runs: lattices that share a word, or a single run.

    `voters` has a row for each unit. It holds opinions for a single run, and words for several.
    """

    rule: Rule
    population: Starts
    lanes: int
    voters: NDArray[Any]

    @classmethod
    def seated(
        cls,
        rule: Rule,
        population: Starts,
        count: int,
        lanes: int,
        seating: Seating,
        rng: np.random.Generator,
    ) -> "Units":
        """New runs, each from a start of its own."""
        seating = seating._replace(spins=np.resize(seating.spins, population.size))
        voters = np.zeros((count, population.size), np.int8 if lanes == 1 else np.uint64)
        if lanes == 1:
            for unit in range(count):
                seat_one(seating, new_key(rng))
                voters[unit] = seating.spins
        else:
            stack = as_lattices(voters, population.shape)
            multispin.seat_lanes(stack, lanes, seating, new_key(rng))
        return cls(rule, population, lanes, voters)

    @property
    def runs(self) -> int:
        """They are numbered unit by unit."""
        return len(self.voters) * self.lanes

    def spins_of(self, run: int) -> Spins:
        """A copy of one run's opinions."""
        unit, lane = divmod(run, self.lanes)
        spins = self.voters[unit].copy() if self.lanes == 1 else spins_in(self.voters[unit], lane)
        return spins.reshape(self.population.shape)

    def _put_back(self, run: int, spins: Spins) -> None:
        unit, lane = divmod(run, self.lanes)
        if self.lanes == 1:
            self.voters[unit] = spins.ravel()
        else:
            put_spins(self.voters[unit], lane, spins)

    def look_at(self, times: Floats, rng: np.random.Generator, stop: Flag) -> Looks:
        """Advance the runs, and look at them at these times, which count from now."""
        self.voters = self.voters.copy()  # a cluster may have delivered it read-only
        if self.lanes == 1:
            return self._one_by_one(times, rng, stop)
        return self._side_by_side(times, rng, stop)

    def _one_by_one(self, times: Floats, rng: np.random.Generator, stop: Flag) -> Looks:
        def give_up_if_asked(_: float) -> None:
            if stop[0]:
                raise CancelledError

        n_up = np.empty((times.size, self.runs), np.int64)
        wall_density = np.empty((times.size, self.runs))
        flips = 0
        for run in range(self.runs):
            history = History(self.rule, self.spins_of(run), self.population.mixed, rng)
            for look, time in enumerate(times.tolist()):
                history.advance_to(time, report=give_up_if_asked)
                n_up[look, run] = history.n_up()
                wall_density[look, run] = history.wall_density()
            flips += history.flips
            self._put_back(run, history.spins)
        return Looks(n_up, wall_density, flips, self._effort_one_by_one(flips, times.size))

    def _effort_one_by_one(self, flips: float, looks: int) -> float:
        return flips / QUIET + self.runs * looks * (_EFFORT_OF_A_CALL + self.population.size)

    def _side_by_side(self, times: Floats, rng: np.random.Generator, stop: Flag) -> Looks:
        """Advance the words a spell at a time. If they fall quiet, finish the runs one by one."""
        words = _Words(self, rng, stop)
        spell = max(_SPELL, 16 * self.population.size) / words.visit_rate
        parts = []
        now = 0.0
        ahead = times
        while ahead.size:
            due = ahead[: np.searchsorted(ahead, now + spell, side="right")]
            if due.size:
                ahead = ahead[due.size :]
                until = due[-1]
                part = words.look_at(due - now)
            else:  # no look is due in this spell, so the one at its end is thrown away
                until = now + spell
                part = words.look_at(np.array([spell]))
                part = part._replace(n_up=part.n_up[:0], wall_density=part.wall_density[:0])
            parts.append(part)
            duration = until - now
            now = until

            if ahead.size and duration > 0:
                flip_rate = part.flips / duration
                if self._is_quicker_one_by_one(ahead - now, flip_rate, words.visit_rate):
                    parts.append(self._one_by_one(ahead - now, rng, stop))
                    break
        return _joined(parts)

    def _is_quicker_one_by_one(self, times: Floats, flip_rate: float, visit_rate: float) -> bool:
        if times[0] == math.inf:  # only a single run can tell that it has ended, or never will
            return True
        finite = times[times < math.inf]
        side_by_side = len(self.voters) * visit_rate * finite[-1]
        return bool(self._effort_one_by_one(flip_rate * finite[-1], finite.size) < side_by_side)


class _Words:
    """The multi-spin kernel, set up for some units."""

    def __init__(self, units: Units, rng: np.random.Generator, stop: Flag) -> None:
        self._size = units.population.size
        self._count = len(units.voters)
        self._lanes = units.lanes
        self._stack = as_lattices(units.voters, units.population.shape)
        self._coins = coins_for(units.rule)
        self._scratch: Words = np.empty(max(self._size, BLOCK), np.uint64)
        self._rng = rng
        self._stop = stop
        self.visit_rate = rate_of_visits(units.rule, self._size)  # to each word

    def look_at(self, times: Floats) -> Looks:
        # Visits come at a constant rate, so their number in a given time is a Poisson variable.
        mean_visits = self.visit_rate * np.diff(times, prepend=0)
        visits = self._rng.poisson(mean_visits[:, None], size=(times.size, self._count))
        n_up = np.zeros((*visits.shape, LANES), np.int64)
        n_walls = np.zeros((*visits.shape, LANES), np.int64)
        flips = multispin.watch(
            self._stack,
            self._coins,
            self._lanes,
            visits,
            n_up,
            n_walls,
            self._scratch,
            new_key(self._rng),
            self._stop,
        )
        if self._stop[0]:
            raise CancelledError
        wall_density = self._by_run(n_walls) / (2 * self._size)
        effort = visits.sum() + visits.size * (self._size + _EFFORT_OF_A_LOOK) + _EFFORT_OF_A_CALL
        return Looks(self._by_run(n_up), wall_density, flips, float(effort))

    def _by_run(self, counts: NDArray[np.int64]) -> NDArray[np.int64]:
        """From (looks, words, 64) to (looks, runs)."""
        return counts[:, :, : self._lanes].reshape(len(counts), -1)


def _joined(parts: list[Looks]) -> Looks:
    return Looks(
        n_up=np.concatenate([part.n_up for part in parts]),
        wall_density=np.concatenate([part.wall_density for part in parts]),
        flips=sum(part.flips for part in parts),
        effort=sum(part.effort for part in parts),
    )
