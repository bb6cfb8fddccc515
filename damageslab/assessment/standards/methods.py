"""How each kind of check is made, as the report says it."""

# ruff: noqa: RUF001  (the codes' own Greek symbols)

_SECTIONS = """
Sections run through every cell in 24 directions, along the faces of supports and steps, and through the ends and bends
of bars. The elastic moment normal to each is averaged over its width. The bars that cross it count by the square of
their cosine to its normal, and as far as they are anchored after the shift rule. Inclined sections therefore check the
twisting moments. Each panel shows, on each face and in each direction, the section with the largest moment and the
worst one.
"""
_BEAMS = """
The torque is that of the elastic web about its own centre, and acts together with the shear and the moment. Where the
slab spans on to another support, the torsion is one of compatibility.
"""
_BEARING = "The force on each plate, pad, column and wall is checked against the concrete's confined strength."
_OVERTURNING = """
The slab is taken as a rigid body that tips about each outer line of its supports. Imposed load acts only where it
tips the slab.
"""
_CUTS = """
The elastic shear is averaged over a width of 4 d, at d from supports and throughout the slab. Near a column, the
punching check stands in for it. The shear of a concentrated load beside a support is taken at the face.
"""
_SPANS = """
Deflections come from the nonlinear slab with mean strengths, shrinkage and creep, and count from the nearest support.
The span is the shortest way between supports through each peak, or else the longer side of its panel. A slab on beams
is also measured against those beams, on its own span. The span of a cantilever is its length.
"""
_CRACKS = """
wk = sr,max (εsm − εcm), under the lasting loads at the end of their time. The steel stress is that of the cracked
section under the moment and the membrane force of the nonlinear slab.
"""
_PRINCIPAL = "wherever the moment along x or y is over a third of the largest in its panel."
_EC2_SHEAR = """
VRd,c = max(CRd,c k (100 ρl fck)^⅓, 0.035 k^1.5 √fck) d, with k = 1 + √(200 / d) ≤ 2, in N and mm. Stirrups carry the
lesser of VRd,s and VRd,max at the best strut angle.
"""
_EC2_PUNCHING = """
vEd = β VEd / (u1 d), on the perimeter at 2 d, is checked against vRd,c with the mean steel within 3 d. VEd and MEd are
the column's elastic force and moments, and β follows from them. At the face, β VEd / (u0 d) is checked against
vRd,max. On a bed, perimeters at a < 2 d are checked too, with vRd,c × 2 d / a and without the force that the bed takes
within them. With studs the resistance is vRd,cs = 0.75 vRd,c + 1.5 Asw fywd,ef / (sr u1).
"""
_ECOV = """
All loads of a combination grow together until the slab fails. Rm and Rk are the loads that it carries with mean and
with characteristic strengths. VR = ln(Rm / Rk) / 1.65, γR = exp(0.8 × 3.8 VR), and the resistance is Rm / (γR γRd).
VR is found for the weakest combination. γR γRd = exp(0.8 × 3.8 √(VR² + Vθ²)) / μ, where μ and Vθ are the mean and the
scatter of measured over computed load in laboratory tests, and γRd is at least 1.06. Shear is judged by the critical
shear crack theory, and not by section 6 of the code.
"""
_ACI_BENDING = """
φMn = φ As fy (d − a / 2), with a = As fy / (0.85 f'c b). At a column, the share 1 − γv of its moment must pass by
bending within bslab.
"""
_ACI_PUNCHING = """
vu = Vu / (bo d) + γv Mu c / J, on the section at d / 2, is checked against φ vc. There Mu is taken about the section's
centroid, and J is its second moment of area. With studs the resistance is φ (vc + Av fyt / (bo s)).
"""

EUROCODE = {
    "Bending": _SECTIONS + "MRd = As fyd (d − a / 2), with a = As fyd / (η fcd b). An edge or corner column's moment "
    "must pass through the bars within be.",
    "One-way shear": _CUTS + _EC2_SHEAR,
    "Punching": _EC2_PUNCHING,
    "Torsion": _BEAMS + "That is neglected. Otherwise the section must stay uncracked, or a space truss must carry it.",
    "Bearing": _BEARING + " FRdu = Ac0 fcd √(Ac1 / Ac0) ≤ 3 fcd Ac0.",
    "Overturning": _OVERTURNING,
    "Amounts of steel": f"As,min = max(0.26 fctm / fyk, 0.0013) d is required {_PRINCIPAL} "
    "The bars across the bottom ones must be a fifth of them, and As,max = 0.04 h.",
    "Strength by nonlinear analysis": _ECOV,
    "Limits on redistribution": "A section that fails in bending may shed moment if δ, its resistance over its elastic "
    "moment, meets 5.5(4). It may also do so if the slab meets the conditions of 5.6.2(2) for plastic analysis.",
    "Deflection": _SPANS,
    "Crack width": _CRACKS,
}
ACI = {
    "Bending": _SECTIONS + _ACI_BENDING,
    "One-way shear": _CUTS + "φVc = 0.75 × 0.66 λs ρw^⅓ √f'c d, in N and mm. Stirrups add φ Av fyt d / s.",
    "Punching": _ACI_PUNCHING,
    "Torsion": _BEAMS + "That is reduced to φTcr. A torque over φTth must be carried by a space truss at 45 degrees.",
    "Bearing": _BEARING + " φBn = 0.65 × 0.85 f'c A1 √(A2 / A1), with the root at most 2.",
    "Overturning": _OVERTURNING,
    "Amounts of steel": f"As,min = 0.0018 h is required {_PRINCIPAL} "
    "It is also required across the bottom bars. The most is what leaves the section tension-controlled.",
    "Deflection": _SPANS,
    "Crack width": _CRACKS,
}
