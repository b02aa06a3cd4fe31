"""Every page and API list, from real servers over a small and a large simulated archive.

Each address is asked of both in turn, for the same project of 100,000 PSMs, and for the large
archive's project of 1 million. The first view is that of a warmed-up server that has forgotten all
that it remembered; the repeated view is the median of those that follow. Times are in
milliseconds. `!` marks a first view over twice that of the small archive, or over 20 times that of
a trivial page. Build the archives with scale_archive.py.

Usage: .venv/bin/python benchmarks/scale_pages.py SMALL [LARGE] [--only REGEX] [--help]
"""

import argparse
import re
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median
from typing import NamedTuple

from scale_archive import LARGE_PROJECT
from scale_cases import TRIVIAL, Case, all_cases, last_page, values_of, variants
from scale_server import Reader, Server, serving

from peptarium.web._access import Need

_MOST_GROWTH, _MOST_TRIVIAL_PAGES = 2, 20
# A page that takes longer is not made to start afresh again and again.
_SLOW_SECONDS, _WARMING_SECONDS = 1, 2
_REPEATS, _WARMING_REPEATS = 3, 20
_MEMBERSHIPS = 3


class Timing(NamedTuple):
    first: float | None
    repeated: float


@dataclass
class Column:
    server: Server
    reader: Reader
    values: dict[str, object]
    clock: Callable[[], float]
    is_of_project: bool = False
    # Of the case that was timed last without being a variant.
    body: str = ""
    is_slow: bool = False
    failures: list[str] = field(default_factory=list)

    def time(self, case: Case, is_variant: bool = False) -> Timing | None:
        if (self.is_of_project and case.need < Need.READER) or (is_variant and not self.body):
            return None
        if is_variant and self.is_slow and "fdr" in case.arguments:
            return None
        self.body = self.body if is_variant else ""
        last = last_page(case, self.body) if is_variant else 1
        if (url := case.url(self.values | {"last_page": last})) is None:
            return None
        is_afresh = not (is_variant and self.is_slow)
        if is_afresh:
            self.server.forget()
        answer = self.reader.get(url, self.clock)
        if answer.status != 200:
            self.failures += [f"{answer.status} {url}"] * (answer.status >= 500)
            return None
        if not is_variant:
            if answer.seconds < _WARMING_SECONDS:
                # That one imported modules, and compiled the template and the statements.
                self.server.forget()
                answer = self.reader.get(url, self.clock)
            self.body, self.is_slow = answer.body.decode(), answer.seconds > _SLOW_SECONDS
        again = [self.reader.get(url, self.clock).seconds]
        if again[0] < _SLOW_SECONDS / 10:
            again += (self.reader.get(url, self.clock).seconds for _ in range(_REPEATS - 1))
        return Timing(answer.seconds if is_afresh else None, median(again))

    def trivial_seconds(self, repeats: int) -> list[float]:
        return [self.reader.get(TRIVIAL, self.clock).seconds for _ in range(repeats)]


class Line(NamedTuple):
    name: str
    timings: list[Timing | None]

    def seconds(self, column: int, view: str) -> float | None:
        timing = self.timings[column] if column < len(self.timings) else None
        return timing and getattr(timing, view)

    def growth(self, view: str) -> float | None:
        small, large = self.seconds(0, view), self.seconds(1, view)
        return large / small if small and large else None


def _cell(value: float | None, scale: float = 1, digits: int = 1) -> str:
    return f"{value * scale:7.{digits}f}" if value else " " * 7


def _shown(line: Line, trivial: float) -> str:
    cells = [_cell(line.seconds(at, view), 1000, 0) for at in range(3) for view in Timing._fields]
    first, growth = line.seconds(1, "first") or line.seconds(0, "first") or 0, line.growth("first")
    is_missed = (growth or 0) > _MOST_GROWTH or first > _MOST_TRIVIAL_PAGES * trivial
    return f"{''.join(cells)}{_cell(growth)}{_cell(first / trivial)} {' !'[is_missed]} {line.name}"


def _lines(case: Case, columns: list[Column], who: str = "") -> Iterator[Line]:
    yield Line(f"{case}{who}", [column.time(case) for column in columns])
    if columns[0].body and not who:
        for variant in variants(case, columns[0].body):
            yield Line(str(variant), [column.time(variant, is_variant=True) for column in columns])


def _totals(lines: list[Line], trivial: float) -> Iterator[str]:
    for view in Timing._fields:
        if ratios := [ratio for line in lines if (ratio := line.growth(view))]:
            within = sum(ratio <= _MOST_GROWTH for ratio in ratios)
            yield (
                f"{view} view, large over small: {within} of {len(ratios)} within {_MOST_GROWTH}; "
                f"median {median(ratios):.2f}, most {max(ratios):.1f}"
            )
        for at, name in enumerate(("small archive", "large archive", "1 million PSMs")):
            if ratios := [
                seconds / trivial for line in lines if (seconds := line.seconds(at, view))
            ]:
                within = sum(ratio <= _MOST_TRIVIAL_PAGES for ratio in ratios)
                yield (
                    f"{view} view, {name} over trivial: {within} of {len(ratios)} within "
                    f"{_MOST_TRIVIAL_PAGES}; median {median(ratios):.1f}, most {max(ratios):.0f}"
                )


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("small", type=Path)
    parser.add_argument("large", type=Path, nargs="?")
    parser.add_argument("--only", default="", metavar="REGEX", help="the routes to time")
    parser.add_argument("--no-million", action="store_true", help="leave out the largest project")
    parser.add_argument(
        "--cpu", action="store_true", help="count the servers' CPU time, on a busy Linux machine"
    )
    return parser.parse_args()


def main() -> None:
    options = _options()
    homes = [home.resolve() for home in (options.small, options.large) if home]
    cases = [case for case in all_cases(homes[0]) if re.search(options.only, str(case))]
    with ExitStack() as stack:
        admins, members = [], []
        for home in homes:
            server, values = stack.enter_context(serving(home)), values_of(home)
            clock = server.cpu_seconds if options.cpu else time.perf_counter
            admins.append(Column(server, server.reader("benchmark"), values, clock))
            joined = tuple(values["project_id"] + n for n in range(_MEMBERSHIPS))
            members.append(replace(admins[-1], reader=server.reader("member", joined)))
        if not options.no_million and (values := values_of(homes[-1], LARGE_PROJECT)):
            admins += [replace(admins[-1], values=values, is_of_project=True)] * (len(homes) > 1)
        trivials = admins[len(homes) - 1].trivial_seconds(_WARMING_REPEATS)
        print("  small archive large archive 1 million PSMs  first view over")
        print("  first  again  first  again  first  again  small trivial")
        lines, untimed = [], []
        for case in cases:
            trivials += admins[len(homes) - 1].trivial_seconds(_REPEATS)
            is_across = Need.ACCOUNT_OR_LINK <= case.need <= Need.ACCOUNT
            is_across &= not re.search("libraries|tag-databases", case.path)
            for line in (
                *_lines(case, admins),
                *(_lines(case, members, " (member)") if is_across else ()),
            ):
                if any(line.timings):
                    lines.append(line)
                    print(_shown(line, median(trivials)), flush=True)
                else:
                    untimed.append(line.name)
    print(f"\nThe trivial page, {TRIVIAL}, takes {1000 * median(trivials):.1f} ms")
    print(*_totals(lines, median(trivials)), sep="\n")
    print("\nNot timed, for want of data or arguments:", *untimed, sep="\n  ")
    if failures := sorted({failure for column in admins for failure in column.failures}):
        raise SystemExit("\n  ".join(["Failed:", *failures]))


if __name__ == "__main__":
    main()
