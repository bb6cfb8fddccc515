"""The checks of a voided flat slab, on forces from the designer's own analysis."""

import math

from damageslab.design import aci, bdm, ntc
from damageslab.design.floor import ColumnHead, Floor, Voided
from damageslab.design.sheet import EDITION, Check, Listing, Sheet, class_check, list_loads
from damageslab.runtime.errors import InputError


def _deck(slab: Voided) -> bdm.Deck:
    if slab.thickness is None:
        return bdm.choose_deck(slab.span, slab.support)
    for deck in bdm.DECKS:
        if abs(deck.thickness - slab.thickness) < 1e-3:
            return deck
    sizes = ", ".join(f"{deck.thickness * 1e3:.0f}" for deck in bdm.DECKS)
    raise InputError(f"voided.thickness: the manual has no such deck. Use one of {sizes} mm, or leave it out.")


def _check_column(floor: Floor, column: ColumnHead, span: float, depth: float, load: float, sheet: Sheet) -> None:
    fc, actions = floor.materials.fc, (column.size, depth, column.force, column.moments)
    stress, strength = aci.punching_stress(*actions), aci.punching_strength(column.size, depth, fc)
    side = max(bdm.solid_zone(column.force, load, depth, fc), max(column.size) + 2 * depth)
    if stress > strength and column.stud_diameter:
        sheet.notes.append(f"Without studs the column fails in punching, at {stress / strength:.2f} of the strength.")
        sheet.checks.append(
            check := Check("Punching, with studs", "ACI 11.11.5", stress, aci.strength_with_studs(fc), "stress")
        )
        if check.passed:
            studs = aci.studs(
                *actions,
                fc,
                math.pi * column.stud_diameter**2 / 4 * min(column.stud_fy, aci.STRONGEST_STUD),
                floor.seismic,
            )
            sheet.tables["studs"] = Listing(
                "The first stud stands d / 2 from the column.", {"spacing": "size"}, [studs._asdict()]
            )
            side = max(side, max(column.size) + 2 * (depth + (studs.per_rail - 1) * studs.spacing))
    else:
        sheet.checks.append(Check("Punching, without studs", "ACI 11.11.2 and 11.11.7", stress, strength, "stress"))
    sheet.checks.append(Check("Side of the solid zone", "BDM manual; limit: the span", side, span, "span"))


def design_voided(floor: Floor, slab: Voided) -> Sheet:
    sheet = Sheet(floor.title, EDITION.format(", with ACI 318-08 for punching"))
    deck, fc, fy, loads = _deck(slab), floor.materials.fc, floor.materials.fy, floor.loads
    depth, area = deck.thickness - floor.bars.axis_distance, bdm.mesh_area(floor.bars.bar_diameter, deck)
    row = {"deck": deck.name, "thickness": deck.thickness, "sphere": deck.sphere, "sphere_spacing": deck.sphere_spacing}
    row |= {"bar_spacing": deck.bar_spacing, "mesh_area": area}
    kinds = dict.fromkeys(list(row)[1:-1], "size") | {"mesh_area": "area"}
    sheet.tables["deck"] = Listing("From the BDM manual (Danstek, 2016), tables 3, 4, 6 and 7.", kinds, [row])
    strengths = {"nominal": ntc.nominal_strength(fc), "stress_block": ntc.block_stress(fc), "modulus": ntc.modulus(fc)}
    strengths |= {"rupture_modulus": ntc.rupture_modulus(fc), "with_voids": bdm.rupture_modulus(fc)}
    sheet.tables["concrete"] = Listing("NTC 1.5.1 and 2.1.", dict.fromkeys(strengths, "stress"), [strengths])
    _, design = list_loads(sheet, bdm.weight(deck, floor.materials.density), loads.dead, loads.live, loads.factor)

    needed = ntc.flexural_steel(slab.moment, depth, fc, fy)
    least = min(ntc.minimum_flexural_steel(depth, fc, fy), 1.33 * needed)
    shrinkage = max(ntc.shrinkage_steel(deck.thickness, fy), aci.shrinkage_ratio(fy) * deck.thickness)
    cracking = ntc.crack_parameter(area, deck.bar_spacing, deck.thickness, depth, fc, slab.moment / loads.factor)
    allowed = ntc.deflection_limit(slab.span, slab.fragile, slab.support == "cantilever")
    sheet.checks += [
        class_check(fc),
        Check("Span", "BDM manual, table 6", slab.span, getattr(deck, slab.support), "span"),
        Check("Flexure limit", "BDM manual", bdm.flexure_ratio(slab.moment, deck, fc), bdm.FLEXURE_LIMIT, "ratio"),
        Check("Flexural steel", "NTC 2.2.1", max(needed, least), area, "area"),
        Check("Maximum steel", "NTC 2.2.2", area, ntc.maximum_steel(depth, fc, fy, floor.seismic), "area"),
        Check("Shrinkage steel, both faces", "NTC 5.7, ACI 7.12.2.1", shrinkage, 2 * area, "area"),
        Check(
            "One-way shear", "NTC 2.5.1.1, times 0.6", slab.shear, bdm.shear_strength(depth, fc, area / depth), "shear"
        ),
        Check("Deflection", "NTC on actions, 4.1", slab.deflection, allowed, "size"),
        Check("Crack control", "NTC 3.3", cracking, ntc.CRACK_LIMITS[slab.exposure], "crack"),
    ]
    if slab.live_deflection:
        allowed = aci.deflection_limit(slab.span, "floor, live load")
        sheet.checks.append(Check("Live-load deflection", "ACI 9.5.2.6", slab.live_deflection, allowed, "size"))
    if floor.column:
        _check_column(floor, floor.column, slab.span, depth, design, sheet)
    sheet.notes.append(
        "Moments, shears and deflections are those given in the file. Edge and corner columns are not checked."
    )
    sheet.notes += [] if floor.column else ["There is no [column] table, so punching is not checked."]
    return sheet
