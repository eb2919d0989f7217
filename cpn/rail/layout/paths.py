"""Finding the way that a route takes through the track plan."""

from collections import deque
from collections.abc import Collection, Iterable
from itertools import product

from cpn.rail.layout.elements import Route, Setting, other
from cpn.rail.layout.plan import End, Passage, TrackPlan

Way = tuple[Passage, ...]

# Only a row that fits nothing, in a maze of switches, gets this far. It keeps the best path seen.
_SEARCH_STEPS = 50_000


def best_path(plan: TrackPlan, route: Route, start: End, goals: Collection[End]) -> Way | None:
    """The path from `start` into the section of `goals` that differs least from the route's tracks.

    Ties go to the one that ends heading for a goal, then to the one that passes the listed signals,
    then to the one that fits the listed switches, then to the shortest. It enters a section twice,
    as round a balloon loop, only if that fits the tracks or the signals better.
    """
    search = _Search(plan, route, start, goals)
    # Nearly every row is right, and then its own tracks are all that need be looked at.
    for twice, listed_only in product((False, True), (True, False)):
        if search.best is None or any(search.best[0][:3]):
            search.run(listed_only, twice)
    return search.best[1] if search.best else None


class _Search:
    """Depth first, cut off where more unlisted circuits lie ahead than the best path has errors."""

    def __init__(self, plan: TrackPlan, route: Route, start: End, goals: Collection[End]) -> None:
        self._plan, self._start, self._goals = plan, start, goals
        self._last = next(iter(goals)).section
        self._circuit = plan.circuit_of
        self._listed = {
            self._circuit[s] for s in plan.detected_with([*route.tracks, start.section])
        }
        self._against = {Setting(switch, other(position)) for switch, position in route.switches}
        self._passes = {plan.end_of(plan.signal(name)) for name in route.passes}
        self.best: tuple[tuple[int, ...], Way] | None = None

    def run(self, listed_only: bool, twice: bool) -> None:
        ahead = self._unlisted_ahead(listed_only)
        path: dict[str | End, Passage] = {}
        stack = [(passage, 0, 0) for passage in self._onward(self._start, ahead)]
        for _ in range(_SEARCH_STEPS + len(ahead)):
            if not stack:
                return
            passage, depth, unlisted = stack.pop()
            while len(path) > depth:
                path.popitem()
            visit = passage.finish if twice else passage.target
            if visit in path:
                continue
            if self.best and unlisted + ahead[passage.finish] > self.best[0][0]:
                continue
            path[visit] = passage
            if passage.target == self._last:
                self._consider(tuple(path.values()))
            if passage.target != self._start.section and (twice or passage.target != self._last):
                stack += [
                    (p, depth + 1, unlisted + self._leaves_unlisted(p.source, p.target))
                    for p in self._onward(passage.finish, ahead)
                ]

    def _leaves_unlisted(self, source: str, target: str) -> bool:
        circuit = self._circuit[source]
        return circuit not in self._listed and circuit != self._circuit[target]

    def _onward(self, end: End, ahead: dict[End, int]) -> list[Passage]:
        """The most promising last, since it is taken first."""
        passages = [passage for passage in self._plan.passages(end) if passage.finish in ahead]
        return sorted(passages, key=lambda passage: ahead[passage.finish])[::-1]

    def _consider(self, path: Way) -> None:
        circuits = {self._circuit[s] for passage in path for s in (passage.source, passage.target)}
        wrong = sum(setting in self._against for passage in path for setting in passage.settings)
        repeats = len(path) - len({passage.target for passage in path})
        astray = path[-1].finish not in self._goals
        missed = len(self._passes.difference(passage.start for passage in path))
        misfit = len(circuits ^ self._listed), astray, missed, repeats, wrong, len(path)
        if self.best is None or misfit < self.best[0]:
            self.best = misfit, path

    def _unlisted_ahead(self, listed_only: bool) -> dict[End, int]:
        """For each end that leads to the last section, the fewest unlisted circuits on the way."""
        first = int(self._circuit[self._last] not in self._listed)
        queue = deque((end, first) for end in self._plan.ends(self._last))
        fewest: dict[End, int] = {}
        while queue:
            end, count = queue.popleft()
            if end in fewest:
                continue
            fewest[end] = count
            for backwards in self._plan.passages(end.opposite):
                if not self._leaves_unlisted(backwards.target, end.section):
                    queue.appendleft((backwards.finish.opposite, count))
                elif not listed_only:
                    queue.append((backwards.finish.opposite, count + 1))
        return fewest


def worked(plan: TrackPlan, settings: Iterable[Setting]) -> tuple[Setting, ...]:
    """Those of the settings that are for routes to make."""
    by_hand = plan.frame_of
    free = (s for s in settings if not plan.switches[s.switch].on_demand and s[0] not in by_hand)
    return tuple(dict.fromkeys(free))
