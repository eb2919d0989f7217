"""Questions that take many verifications."""
