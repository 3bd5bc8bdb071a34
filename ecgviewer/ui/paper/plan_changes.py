"""The user's changes to a plan."""

from collections.abc import Sequence
from dataclasses import replace

from ecgviewer.paper.plan import LATEST_START_S, Plan, Region

SMALLEST_MM = 2.0
EDGES = ("left_mm", "right_mm", "top_mm", "bottom_mm")
WHOLE = (*EDGES, "level_mm")


def page_size_mm(plan: Plan) -> tuple[float, float]:
    """Return the page's width and height after the plan's quarter turns."""
    size = plan.frame.width_mm, plan.frame.height_mm
    return (size[1], size[0]) if plan.turns % 2 else size


def with_region(plan: Plan, index: int, region: Region | None) -> Plan:
    """Return the plan with the region at `index` replaced. None removes it, and an index past the last adds one."""
    return replace(plan, regions=(*plan.regions[:index], *([region] if region else []), *plan.regions[index + 1 :]))


def with_speed(plan: Plan, mm_per_s: float) -> Plan:
    """Return the plan at another paper speed. The regions keep their places on the paper, so their times change."""
    stretch = plan.mm_per_s / mm_per_s
    regions = tuple(replace(each, start_s=min(each.start_s * stretch, LATEST_START_S)) for each in plan.regions)
    return replace(plan, mm_per_s=mm_per_s, regions=regions)


def with_gain(plan: Plan, mm_per_mv: float) -> Plan:
    return replace(plan, regions=tuple(replace(each, mm_per_mv=mm_per_mv) for each in plan.regions))


def moved(plan: Plan, region: Region, parts: Sequence[str], across_mm: float, down_mm: float) -> Region:
    """Return the region with the named `parts` (edges and level, from `WHOLE`) moved right and down.

    The region stays on the page, and the trace in it keeps its times.
    """
    width_mm, height_mm = page_size_mm(plan)
    at = {part: getattr(region, part) for part in WHOLE}
    for part in parts:
        at[part] += across_mm if part in EDGES[:2] else down_mm
    left = min(max(at["left_mm"], 0), min(at["right_mm"], width_mm) - SMALLEST_MM)
    top = min(max(at["top_mm"], 0), min(at["bottom_mm"], height_mm) - SMALLEST_MM)
    left, top = round(max(left, 0), 1), round(max(top, 0), 1)
    right = max(min(at["right_mm"], width_mm), left + SMALLEST_MM)
    bottom = max(min(at["bottom_mm"], height_mm), top + SMALLEST_MM)
    start_s = min(max(region.start_s + (left - region.left_mm) / plan.mm_per_s, 0), LATEST_START_S)
    level = min(max(at["level_mm"], top), bottom)
    return Region(region.name, left, round(right, 1), top, round(bottom, 1), round(level, 1), start_s, region.mm_per_mv)


def new_region(plan: Plan, left_mm: float, top_mm: float, right_mm: float, bottom_mm: float) -> Region:
    """Make a region with these edges and an unused name. Its start time follows from its place on the page."""
    taken = {each.name for each in plan.regions}
    name = next(name for number in range(1, len(taken) + 2) if (name := f"Lead {number}") not in taken)
    region = Region(name, left_mm, right_mm, top_mm, bottom_mm, (top_mm + bottom_mm) / 2)
    if first := min(plan.regions, key=lambda each: each.start_s, default=None):
        start_s = first.start_s + (left_mm - first.left_mm) / plan.mm_per_s
        region = replace(region, start_s=start_s, mm_per_mv=first.mm_per_mv)
    return moved(plan, region, (), 0, 0)


def standing_notes(notes: Sequence[str], found: Plan, mended: Plan) -> tuple[str, ...]:
    """Return the notes on assumptions that still hold: those whose subject the user has not since changed."""

    def facts(plan: Plan) -> dict[str, object]:
        names = {each.name for each in plan.regions}
        return {
            "was left out": bool(names),
            "mm/": (plan.mm_per_s, {each.mm_per_mv for each in plan.regions}),
            "name": names,
            "called": names,
        }

    changed = [word for word, fact in facts(mended).items() if fact != facts(found)[word]]
    return tuple(note for note in notes if not any(word in note for word in changed))
