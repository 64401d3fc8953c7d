"""Each rule gives a verdict on a series' clues, or None to leave it to the next.

A role turns statistical alerts into notes and starts rules of harm, so a wrong one is worse than `other`.
Each rule therefore asks both what speaks for a role and what speaks against it.
"""
