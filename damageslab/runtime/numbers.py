"""Numbers in messages and figures."""


def kilonewtons(force: float) -> str:
    """To four digits, without an exponent."""
    return f"{float(f'{force / 1e3:.4g}'):.10g} kN"
