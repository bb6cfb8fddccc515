"""How far a run can be trusted. A report says each limit once: in these sentences, or as a warning."""

from collections.abc import Iterator

from damageslab.response.deflections import LOWER_BOUND, shrinks
from damageslab.response.failure import WORDS
from damageslab.response.records import CRACK_RECORDS, RECORDS, Record
from damageslab.store.result import Result

# Parts of the warnings that the verdict or `trust` says more exactly. Stored results keep the words of their day.
SAID_IN_THE_TEXT = ("is a mean value with no safety factor", "The iteration failed")


def warnings(result: Result) -> list[str]:
    """Return the run's warnings, without those that the report's own text already gives."""
    return [text for text in result.summary["warnings"] if not any(part in text for part in SAID_IN_THE_TEXT)]


def _is_warned_of(result: Result, words: str) -> bool:
    return any(words in text for text in warnings(result))


def _in_words(record: Record, how: str) -> str:
    return (
        f"In {record.tests} laboratory tests that failed {how}, measured over computed load averaged "
        f"{record.mean:.2f}, with a scatter of {record.scatter:.0%}. The least was {record.least:.2f}."
    )


def _load_caveats(result: Result) -> Iterator[str]:
    """Say how the model did in laboratory tests with this mode of failure, and how this case differs from them."""
    case = result.case
    mode = result.failure.mode if result.failure else "flexure"
    if not _is_warned_of(result, "no safety factor"):
        yield "The loads are mean values with no safety factor."
    if case.concrete.scatter:
        yield "The concrete is random, so another seed gives other loads."
    if case.fails_by_cracks and case.law == "cdpm2" and mode in CRACK_RECORDS:
        yield _in_words(CRACK_RECORDS[mode], WORDS[mode])
        yield "Those runs had the default mesh, and no stirrups, studs, openings or edge columns."
    if case.is_explicit:  # the record of the slabs is that of another law and another solver
        return
    if result.loaded_in_plane:
        yield "The laboratory slabs were loaded across their plane, so their record says nothing of this load."
        return
    if not (record := RECORDS.get(mode)):
        yield "Rupture is checked against hand calculations, and no test."
        return
    yield _in_words(record, WORDS[mode])
    if mode == "punching":
        yield "The model was fitted on those tests, which were all of inner columns without studs."
    if any(case.steel_of(bars).is_polymer for bars in (*case.reinforcement, *case.bars)):
        yield "Those tests had steel bars. Fibre-reinforced polymer is compared with nine punching tests alone."
    if case.concrete.law != "rotating":
        yield f"Those figures are for the default concrete law, and this run used another: {case.concrete.law}."
    elif case.concrete.softening != "mean":
        yield "Those figures are for the default tension. The softening that this case names is too stiff in service."


def _shear_caveats(result: Result) -> Iterator[str]:
    """Say how near the slab came to failing in shear, or why its shear result is not confirmed."""
    if "failure" not in result.summary:
        yield "This result was stored without a shear check, and may overestimate the capacity. Run it again."
        return
    if result.case.fails_by_cracks:
        return
    utilisation = max((place.utilisation for place in result.shear), default=0.0)
    if result.failure and result.failure.mode in ("punching", "one_way_shear"):
        # The slab failed in shear before the shear check reached its resistance, so the finite elements gave way.
        if utilisation < 0.99 and not _is_warned_of(result, "The elements failed"):
            yield "Those tests confirm the shear check. Here the elements failed first, which no test confirms."
    elif result.shear:
        yield f"The largest utilisation in shear was {utilisation:.0%}."


def _deflection_caveats(result: Result) -> Iterator[str]:
    """Say how far a cracked slab's deflection and crack widths may be off."""
    if result.summary["cracking_load_N"] is None:
        return
    if result.loaded_in_plane:
        yield "Crack widths are mean values."
        return
    if result.case.fails_by_cracks:
        yield "Without shrinkage the deflection may be too small. The crack widths are those of single cracks."
        return
    if shrinks(result.case):
        yield "Strips under a held load ended at 0.6 to 1.2 times the deflection computed from their ages."
    elif LOWER_BOUND not in result.summary["warnings"]:
        yield "Without shrinkage the deflection is a lower bound: slab-column tests deflected up to twice as much."
    yield "Crack widths are mean values, and the widest real one is wider."


def trust(result: Result) -> list[str]:
    """Return the sentences of the report's section "How far to trust it"."""
    if result.case.analysis.kind == "elastic":
        return ["Elastic deflections and moments lie within 3% of plate theory on the slabs that have one."]
    return [*_load_caveats(result), *_shear_caveats(result), *_deflection_caveats(result)]
