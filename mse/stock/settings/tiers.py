"""What each federal tier calls its reference points."""


def in_tier(text: str, tier: int) -> str:
    """Keys and columns say b35 and f35 in any tier, but words for a reader must not in Tier 4."""
    return text.replace("B35", "BMSY").replace("F35", "FMSY") if tier == 4 else text
